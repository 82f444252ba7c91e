package ocdt

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

type estimateBlock struct {
	_       struct{}                 `help:"Estimates each stream's arrival, the length and taps of its responses, and the noise, from the training."`
	Bursts  sdk.In[complex64]        `port:"bursts" kind:"uplink.burst"`
	Out     sdk.Out[uplink.Response] `port:"response" kind:"uplink.response"`
	Offsets sdk.Out[float32]         `port:"offsets" kind:"uplink.offset" optional:"true" help:"each burst, by stream: the carrier offset in hertz, which the responses allow for if this is connected"`

	format     uplink.Format
	antennas   int
	estimators []*trainingEstimator // by worker
	tracker    offsetTracker

	workers *sdk.Workers
	process func(worker, job int)
	learn   func(job int)
	batch   estimateBatch

	warner     *sdk.Warner
	lastFaults faults
	tallies    []streamTally
}

// estimateBatch is the bursts of one call of Work.
type estimateBatch struct {
	first     int64 // the index of the first
	bursts    int
	samples   []complex64
	responses []uplink.Response
	offsetsHz []float32
	readings  [][uplink.MaxStreams]reading // by burst
	faults    []faults                     // likewise
}

func (b *estimateBlock) Init(env sdk.Env) error {
	f, antennas, err := burstFormat(&b.Bursts)
	if err != nil {
		return err
	}
	if f.Streams > antennas {
		env.Log().Warn().Msgf("%d streams outnumber the %s, so no linear weight can separate them; only cancellation can, and seldom beyond QPSK",
			f.Streams, sdk.Count(antennas, "antenna", "antennas"))
	}
	b.Out.Format.Shape = []sdk.Axis{{Name: "streams", Size: f.Streams}, {Name: "antennas", Size: antennas}}
	b.Offsets.Format.Shape = []sdk.Axis{{Name: "streams", Size: f.Streams}}
	b.format = f
	b.antennas = antennas
	b.workers = env.Workers()
	b.process = b.estimateBurst
	b.learn = b.learnBurst
	b.batch.readings = make([][uplink.MaxStreams]reading, mostBatch)
	b.batch.faults = make([]faults, mostBatch)
	for range min(b.workers.Count(), offsetLag) {
		b.estimators = append(b.estimators, newTrainingEstimator(f, antennas))
	}
	b.warner = env.NewWarner("the symbols that are lacking come out as zeros")
	b.tallies = make([]streamTally, f.Streams)
	return nil
}

func (b *estimateBlock) Work() error {
	batch := &b.batch
	batch.first = b.Out.Index()
	batch.bursts = min(b.Bursts.Len(), b.Out.Len(), b.Offsets.Len(), mostBatch)
	batch.samples = b.Bursts.Consume(batch.bursts)
	batch.responses = b.Out.Produce(batch.bursts)
	batch.offsetsHz = b.Offsets.Produce(batch.bursts)
	b.workers.InOrder(batch.bursts, offsetLag, b.process, b.learn)
	return nil
}

// estimateBurst writes one burst's responses, readings and faults.
func (b *estimateBlock) estimateBurst(worker, job int) {
	batch := &b.batch
	estimator := b.estimators[worker]
	samples := item(batch.samples, job, batch.bursts)
	responses := item(batch.responses, job, batch.bursts)
	first, end := recordedRange(samples, b.format.Span())
	var supports []support
	if b.Offsets.Connected() {
		readings := batch.readings[job][:b.format.Streams]
		earlier := b.tracker.earlier(batch.first + int64(job))
		supports = estimator.estimateWithOffsets(responses, readings, earlier, samples, first, end)
	} else {
		supports = estimator.estimate(responses, samples, first, end)
	}
	batch.faults[job] = findFaults(b.format, supports, samples[:end], first)
}

// learnBurst writes a burst's offsets, which draw on every burst up to it. It also counts the burst, and warns of its faults.
func (b *estimateBlock) learnBurst(job int) {
	batch := &b.batch
	index := batch.first + int64(job)
	b.tracker.learn(index, batch.readings[job][:b.format.Streams])
	offsetsHz := item(batch.offsetsHz, job, batch.bursts)
	responses := item(batch.responses, job, batch.bursts)
	for stream := range b.tallies {
		tally := &b.tallies[stream]
		tally.offsetHz = b.tracker.latest[stream].correction() * hzPerRadian(b.format, b.Bursts.Format.Rate)
		offsetsHz[stream] = float32(tally.offsetHz)
		if own := item(responses, stream, b.format.Streams); own[0].Taps > 0 {
			tally.add(own)
		}
	}
	if now := batch.faults[job]; now != b.lastFaults {
		b.lastFaults = now
		b.warner.Note(now.describe(b.format.Streams), float64(index)/b.Out.Format.Rate.Float())
	}
}

// streamTally sums up the bursts in which a stream was present.
type streamTally struct {
	bursts int
	taps   int
	snr    float64

	offsetHz float64 // the latest
}

// add counts a burst, from the stream's response at each antenna.
func (t *streamTally) add(responses []uplink.Response) {
	taps := int(responses[0].Taps)
	var signal, noise float32
	for i := range responses {
		signal += vec.Energy(responses[i].Gain[:taps])
		noise += responses[i].Noise
	}
	t.bursts++
	t.taps += taps
	t.snr += float64(signal / noise)
}

func (t *streamTally) meanTaps() float64  { return float64(t.taps) / float64(t.bursts) }
func (t *streamTally) meanSNRDB() float64 { return dsp.DB(t.snr / float64(t.bursts)) }

func (b *estimateBlock) Results() map[string]any {
	var streams []map[string]any
	for _, t := range b.tallies {
		streams = append(streams, map[string]any{"bursts": t.bursts, "taps": t.meanTaps(), "snr_db": t.meanSNRDB(), "offset_hz": t.offsetHz})
	}
	return map[string]any{"streams": streams, "faults": b.warner.Count()}
}

func (b *estimateBlock) Summary() (lines string) {
	for stream, t := range b.tallies {
		if t.bursts == 0 {
			lines += fmt.Sprintf("stream %d\tsilent\n", stream)
			continue
		}
		lines += fmt.Sprintf("stream %d\tSNR %.1f dB\t%.1f taps\tin %s",
			stream, t.meanSNRDB(), t.meanTaps(), sdk.Count(t.bursts, "burst", "bursts"))
		if t.offsetHz != 0 {
			lines += fmt.Sprintf(", %+.0f Hz off", t.offsetHz)
		}
		lines += "\n"
	}
	return lines
}
