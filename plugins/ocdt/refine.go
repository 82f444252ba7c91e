package ocdt

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

type refineBlock struct {
	_ struct{} `help:"Estimates the responses again from the whole burst, with soft decisions on the payload as further training."`
	burstInputs
	Symbols sdk.In[complex64]        `port:"symbols" kind:"symbols" help:"from a detector"`
	Quality sdk.In[float32]          `port:"quality" kind:"quality" help:"from the same"`
	Out     sdk.Out[uplink.Response] `port:"response" kind:"uplink.response"`

	burst   *burst
	refiner *refiner
}

func (b *refineBlock) Init(sdk.Env) (err error) {
	b.burst, err = b.openBurst()
	if err != nil {
		return err
	}
	f := b.burst.format
	burstRate := b.Bursts.Format.Rate
	if b.Symbols.Format.Width() != f.Streams || b.Symbols.Format.Rate != burstRate.Scale(f.Symbols(), 1) {
		return b.Symbols.Mismatch("%s of %s a burst", sdk.Count(f.Streams, "stream", "streams"), sdk.Count(f.Symbols(), "symbol", "symbols"))
	}
	if b.Quality.Format.Width() != f.Streams || b.Quality.Format.Rate != burstRate {
		return b.Quality.Mismatch("%s, once a burst", sdk.Count(f.Streams, "stream", "streams"))
	}
	b.Symbols.Step = f.Symbols()
	b.Out.Format = b.Responses.Format
	b.refiner = newRefiner(f, b.burst.antennas)
	return nil
}

func (b *refineBlock) Work() error {
	if b.waiting() == 0 || b.Symbols.Len() < b.Symbols.Step || b.Quality.Len() == 0 {
		return nil
	}
	if err := b.takeBurst(b.burst); err != nil {
		return err
	}
	symbols := b.Symbols.Consume(b.Symbols.Step)
	sinrs := b.Quality.Consume(1)
	b.refiner.refine(b.Out.Produce(1), b.burst, symbols, sinrs)
	return nil
}

// refiner fits the responses to a whole burst, with decisions in place of the payload.
type refiner struct {
	format uplink.Format
	fit    *fit
	modem  *uplink.Modem
	grid   []complex64 // one stream's decisions
}

func newRefiner(f uplink.Format, antennas int) *refiner {
	return &refiner{
		format: f,
		fit:    newFit(f, antennas, f.Training+f.Body()),
		modem:  uplink.NewModem(f),
		grid:   make([]complex64, f.Payload),
	}
}

// refine writes better responses, or the burst's own where the detected symbols cannot give any.
// The symbols are [symbol][stream], and their SINRs are by stream.
func (r *refiner) refine(responses []uplink.Response, b *burst, symbols []complex64, sinrs []float32) {
	// Unreliable decisions follow the noise, which would then pass for channel. The limit is empirical.
	const mostErrorOverNoise = 0.2
	f := r.format
	copy(responses, b.responses)
	errorOverNoise := r.rebuild(b, symbols, sinrs)
	if !(errorOverNoise < mostErrorOverNoise) {
		return
	}
	copy(r.fit.supports, b.supports)
	copy(r.fit.windows, b.supports)
	start, _ := earliest(b.supports)
	first, _ := recordedRange(b.samples, f.Span())
	r.fit.solve(b.samples, max(start, first), min(start+f.Training+f.Body(), b.end))
	if r.fit.solved() {
		r.fit.report(responses, b.end)
	}
}

// rebuild gives the fit each stream's decided body. With v the decisions' variance, it returns the power of their errors
// over the noise, as the antennas receive them:
//
//	the mean over the antennas of Σₛ vₛ·|hₛ|²/σ²
func (r *refiner) rebuild(b *burst, symbols []complex64, sinrs []float32) (errorOverNoise float32) {
	for stream, sinr := range sinrs {
		variance := r.decide(symbols[stream:], sinr)
		body := r.fit.knownBody(stream)[:r.format.Body()]
		r.modem.Modulate(body, r.grid, 0, r.format.Payload)
		r.fit.tune(stream, b.omegas[stream])
		c := r.fit.carriers[stream]
		c.turn(body, c.body)
		for antenna := range b.antennas {
			errorOverNoise += variance * vec.Energy(b.taps(stream, antenna)) / b.noise(antenna) / float32(b.antennas)
		}
	}
	return errorOverNoise
}

// decide puts the posterior means of one stream's symbols on the grid, and returns their mean variance.
func (r *refiner) decide(symbols []complex64, sinr float32) (variance float32) {
	const absentSINR = 1e-3 // stands for an SINR of 0, at which the noise would be infinite
	noise := 1 / cmp.Or(sinr, absentSINR)
	constellation := qam.WithBits(r.format.Bits)
	r.modem.Spread(r.grid, symbols, r.format.Streams)
	// A zero is an unused subcarrier or a lost symbol, and stays as it is.
	for rest := r.grid; len(rest) > 0; {
		end := slices.Index(rest, 0)
		if end < 0 {
			end = len(rest)
		}
		fit := constellation.Posterior(rest[:end], rest[:end], noise)
		variance += fit.Variance * float32(end)
		rest = rest[min(end+1, len(rest)):]
	}
	return variance / float32(len(r.grid))
}
