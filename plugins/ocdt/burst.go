package ocdt

import (
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// support is where one stream's taps lie, in samples of the burst. An absent stream has none.
type support struct {
	delay int // of the first
	taps  int
}

func (s support) present() bool { return s.taps > 0 }

func (s support) holds(delay int) bool { return delay >= s.delay && delay < s.delay+s.taps }

// mostTaps is the length of the longest estimate of a response.
func mostTaps(f uplink.Format) int { return f.Taps + 2*uplink.Margin }

// earliest returns the least delay of the streams that are present.
func earliest(supports []support) (delay int, found bool) {
	for _, s := range supports {
		if s.present() && (!found || s.delay < delay) {
			delay = s.delay
			found = true
		}
	}
	return delay, found
}

// recordedRange returns the part of a burst that is not padding, on any antenna. samples is [antenna][span].
func recordedRange(samples []complex64, span int) (first, end int) {
	first = span
	for y := range slices.Chunk(samples, span) {
		from := 0
		for from < first && y[from] == 0 {
			from++
		}
		first = from
		to := span
		for to > end && y[to-1] == 0 {
			to--
		}
		end = to
	}
	return first, end
}

// burst is one burst's samples, with their responses.
type burst struct {
	format   uplink.Format
	antennas int

	samples   []complex64                // [antenna][sample]
	responses []uplink.Response          // [stream][antenna]
	supports  []support                  // by stream
	omegas    [uplink.MaxStreams]float64 // by stream: the carrier offset, in radians a sample
	end       int                        // of the samples that were recorded
}

func newBurst(f uplink.Format, antennas int) *burst {
	return &burst{format: f, antennas: antennas, supports: make([]support, f.Streams)}
}

// load takes in a burst. The responses may come from anyone's block, so it checks them.
func (b *burst) load(samples []complex64, responses []uplink.Response) error {
	f := b.format
	b.samples = samples
	b.responses = responses
	b.end = max(min(int(responses[0].End), f.Span()), 0)
	for stream := range b.supports {
		r := &responses[stream*b.antennas]
		s := support{delay: int(r.Delay), taps: int(r.Taps)}
		validTaps := s.taps >= 0 && s.taps <= mostTaps(f)
		inside := s.delay >= 0 && s.delay+s.taps+f.Training+f.Body() <= f.Span()
		if !validTaps || !inside {
			return fmt.Errorf("stream %d's response, with %s from sample %d, does not fit the burst", stream, sdk.Count(s.taps, "tap", "taps"), s.delay)
		}
		b.supports[stream] = s
	}
	return nil
}

// antenna returns the samples of one.
func (b *burst) antenna(i int) []complex64 { return item(b.samples, i, b.antennas) }

// taps returns the impulse response from a stream to an antenna.
func (b *burst) taps(stream, antenna int) []complex64 {
	return b.responses[stream*b.antennas+antenna].Gain[:b.supports[stream].taps]
}

// noise returns σ² at an antenna.
func (b *burst) noise(antenna int) float32 { return b.responses[antenna].Noise }

// burstFormat checks an input of bursts, and returns their format and antennas.
func burstFormat(in *sdk.In[complex64]) (f uplink.Format, antennas int, err error) {
	f, err = uplink.FormatOf(in)
	if err != nil {
		return f, 0, err
	}
	antennas = in.Format.Size("antennas")
	if antennas > uplink.MaxAntennas || in.Format.Width() != antennas*f.Span() {
		return f, 0, in.Mismatch("up to %d antennas of %d samples each", uplink.MaxAntennas, f.Span())
	}
	return f, antennas, nil
}

// burstInputs is the ports that the detectors and the refiner share.
type burstInputs struct {
	Bursts    sdk.In[complex64]       `port:"bursts" kind:"uplink.burst"`
	Responses sdk.In[uplink.Response] `port:"response" kind:"uplink.response"`
	Offsets   sdk.In[float32]         `port:"offsets" kind:"uplink.offset" optional:"true" help:"each stream's carrier offset, which is then undone"`
}

// openBurst checks the ports, and returns the burst for takeBurst to fill.
func (in *burstInputs) openBurst() (*burst, error) {
	f, antennas, err := burstFormat(&in.Bursts)
	if err != nil {
		return nil, err
	}
	responses := in.Responses.Format
	shapeFits := responses.Size("streams") == f.Streams && responses.Width() == f.Streams*antennas
	if !shapeFits || responses.Rate != in.Bursts.Format.Rate {
		return nil, in.Responses.Mismatch("%s by %s, once a burst",
			sdk.Count(f.Streams, "stream", "streams"), sdk.Count(antennas, "antenna", "antennas"))
	}
	if in.Offsets.Connected() && (in.Offsets.Format.Width() != f.Streams || in.Offsets.Format.Rate != responses.Rate) {
		return nil, in.Offsets.Mismatch("%s, once a burst", sdk.Count(f.Streams, "stream", "streams"))
	}
	return newBurst(f, antennas), nil
}

// waiting is how many bursts every input holds.
func (in *burstInputs) waiting() int {
	bursts := min(in.Bursts.Len(), in.Responses.Len())
	if in.Offsets.Connected() {
		return min(bursts, in.Offsets.Len())
	}
	return bursts
}

// takeBurst consumes a burst, and loads it into b.
func (in *burstInputs) takeBurst(b *burst) error {
	if in.Offsets.Connected() {
		for stream, hz := range in.Offsets.Consume(1) {
			b.omegas[stream] = float64(hz) / hzPerRadian(b.format, in.Bursts.Format.Rate)
		}
	}
	return b.load(in.Bursts.Consume(1), in.Responses.Consume(1))
}

// lastItemSeconds is the time of the item that an output has just produced.
func lastItemSeconds[T any](out *sdk.Out[T]) float64 {
	return float64(out.Index()-1) / out.Format.Rate.Float()
}
