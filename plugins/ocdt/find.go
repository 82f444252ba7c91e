package ocdt

import (
	"fmt"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// findBlock expects each burst one period after the leading stream of the last. So it follows a drifting clock.
// The strongest stream takes the lead, and keeps it while it is clearly heard. Where there is no training it searches the whole period.
// Its lags and offsets count from the input's index, which it keeps at the expected burst.
type findBlock struct {
	_       struct{}           `help:"Finds the bursts by their training, and cuts them out. From the first on it gives one for each period, even where nobody sent. It rescales a recording whose power is over 48 dB from 1."`
	In      sdk.In[complex64]  `port:"samples" kind:"samples" help:"one a symbol, by antenna"`
	Out     sdk.Out[complex64] `port:"bursts" kind:"uplink.burst"`
	Streams int                `param:"streams" min:"1" max:"16" help:"transmit antennas of all the users"`
	uplink.Params

	format     uplink.Format
	antennas   int
	correlator *correlator
	gain       float32 // brings a recording of extreme power into range

	planes [][]complex64 // of the burst that is being written, by antenna

	locked         bool
	leader         int   // the stream that is followed
	expectedSample int64 // at which the next burst's leading stream should start
	firstSample    int64 // of the first burst
	missedBursts   int
	sawNonFinite   bool // since the last burst
	faults         *sdk.Warner
	log            *zerolog.Logger
}

func (b *findBlock) Init(env sdk.Env) error {
	b.antennas = b.In.Format.Width()
	if b.antennas > uplink.MaxAntennas {
		return b.In.Mismatch("at most %d antennas", uplink.MaxAntennas)
	}
	f, err := b.Format(b.Streams)
	if err != nil {
		return err
	}
	b.In.Step = f.Period
	b.In.History = f.Period/2 + f.Lead()
	b.In.LookAhead = f.Training + f.Span()
	b.In.ForwardTags = false
	b.Out.Format.Shape = []sdk.Axis{{Name: "antennas", Size: b.antennas}, {Name: "samples", Size: f.Span()}}
	b.Out.Format.Rate = b.In.Format.Rate.Scale(1, f.Period)
	b.Out.Format.Attrs = f.Attrs()

	b.format = f
	b.correlator = newCorrelator(f, b.antennas)
	b.planes = make([][]complex64, b.antennas)
	b.log = env.Log()
	b.faults = env.NewWarner("symbols may be lost there")
	return nil
}

func (b *findBlock) Work() error {
	if !b.locked {
		if err := b.acquire(); err != nil {
			return err
		}
	}
	if !b.locked || b.In.Len() == 0 {
		return nil
	}
	ahead := int(b.expectedSample - b.In.Index())
	if ahead > 0 {
		b.skip(ahead)
	} else {
		b.track()
	}
	return nil
}

// acquire locks to the first burst, if the next period has one. It takes the best peak of the whole
// period, since a training sequence has strong sidelobes.
func (b *findBlock) acquire() error {
	f := b.format
	if b.In.Len() == 0 {
		if b.In.Index() == 0 {
			return nil
		}
		return fmt.Errorf("there is no burst in %s; check the recording, and that the training has %d symbols at one sample each",
			sdk.Count(b.In.Index(), "sample", "samples"), f.Training)
	}
	period := b.In.Peek()[:min(b.In.Len(), f.Period)*b.antennas]
	b.gain = dsp.LevelGain(typicalPower(period))
	best, found := b.correlator.search(b.read, -f.Taps, f.Period)
	if !found {
		b.skip(f.Period)
		return nil
	}
	// That may be a sidelobe of a burst that starts just after the period.
	later, _ := b.correlator.search(b.read, best.lag, f.Training)
	if later.score > best.score {
		best = later
	}
	b.skip(max(best.lag, 0))
	b.locked = true
	b.leader = best.stream
	b.firstSample = b.In.Index()
	b.expectedSample = b.firstSample
	skipped := b.firstSample - b.Out.Index()*int64(f.Period) // after a swap, neither index starts at 0
	b.In.TagShift = -skipped
	if skipped >= int64(f.Training+f.Body()) {
		b.log.Warn().Msgf("the first whole burst is at %.4f s, and the symbols start there; any burst before it was missed", b.seconds())
	}
	return nil
}

// track cuts out the burst that is expected at the input's index, or wherever in the period it has slipped to.
func (b *findBlock) track() {
	f := b.format
	var slip int
	var fault string
	best, found := b.correlator.follow(b.read, -f.Lead(), b.leader)
	if !found {
		best, found = b.correlator.search(b.read, -f.Period/2, f.Period)
		if found {
			slip = best.lag
			fault = "the bursts slip by about " + sdk.Count(slip, "sample", "samples")
		}
	}
	afterLastBurst := !found && b.In.Len() < f.Training+f.Body()-f.Spread
	if afterLastBurst {
		b.skip(b.In.Len())
		return
	}
	b.expectedSample += int64(f.Period)
	if found {
		b.expectedSample += int64(best.lag)
		b.leader = best.stream
	} else {
		b.missedBursts++
	}

	out := b.Out.Produce(1)
	for antenna := range b.antennas {
		b.planes[antenna] = item(out, antenna, b.antennas)
	}
	b.read(b.planes, slip-f.Lead())
	if b.sawNonFinite {
		fault = "some samples are not finite"
		b.sawNonFinite = false
	}
	b.faults.Note(fault, b.seconds())
}

// skip consumes up to so many samples.
func (b *findBlock) skip(samples int) { b.In.Consume(min(samples, b.In.Len())) }

func (b *findBlock) seconds() float64 { return float64(b.In.Index()) / b.In.Format.Rate.Float() }

// read copies each antenna's samples, from an offset on. What was not recorded, or is no number, is zero.
func (b *findBlock) read(planes [][]complex64, offset int) {
	recorded := min(len(planes[0]), b.In.Len()-offset)
	if recorded > 0 {
		deinterleave(planes, b.In.Window()[(b.In.History+offset)*b.antennas:], recorded)
	}
	for _, y := range planes {
		clear(y[max(recorded, 0):])
		if b.gain != 1 {
			vec.Scale(y, y, b.gain)
		}
		blanked := blankOverflows(y)
		b.sawNonFinite = b.sawNonFinite || blanked
	}
}

func (b *findBlock) Results() map[string]any {
	return map[string]any{"bursts": b.Out.Index(), "missed": b.missedBursts, "first_sample": b.firstSample}
}

func (b *findBlock) Summary() string {
	return fmt.Sprintf("bursts\t%d from about sample %d, %d of them missed", b.Out.Index(), b.firstSample, b.missedBursts)
}
