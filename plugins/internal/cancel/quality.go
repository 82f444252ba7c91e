package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// correctQuality turns the SINR that a stream's noise and gains imply into the one that its symbols have had of late.
// It spoils Chips.
func (c *Canceller) correctQuality(implied float32, symbols []complex64, stream int) float32 {
	correction := &c.known.corrections[stream]
	grant, served := cdma.Serving(c.grants, stream, c.Plan.Codes)
	if !served || !dsp.PositiveFinite(implied) || len(symbols) < 2 {
		return implied
	}
	ratio := float32(1)
	if apart(int(grant.Bits), implied) {
		ratio = implied * scatter(symbols, c.Chips[:len(symbols)], int(grant.Bits), 1/correction.apply(implied))
	}
	// Where the error is uneven within the slot, the worst symbols pass for other points. So the news is good only with room to spare.
	const spare = 8
	if !apart(int(grant.Bits), implied/spare) {
		ratio = max(ratio, 1)
	}
	c.lesson.corrections[stream] = correctionLesson{ratio, len(symbols)}
	correction.learn(c.lesson.corrections[stream]) // in this slot's own copy
	return correction.apply(implied)
}

// apart tells whether a constellation's points stand far enough apart to show the error between them.
// Their half-spacing squared is 3/(2·(M − 1)), and must match the noise: 3 dB for QPSK, 10 for 16QAM and 16 for 64QAM.
func apart(bits int, sinr float32) bool { return 1.5*sinr > float32(int(1)<<bits-1) }

// dropRests closes up a code's symbols, from the given one on, over those in which it rests. It returns how many are left.
func (t *CodeTree) dropRests(symbols []complex64, sf, row, first int) (left int) {
	if sf != cdma.PilotChips {
		return len(symbols)
	}
	for i, symbol := range symbols {
		if !t.Rests(sf, row, first+i) {
			symbols[left] = symbol
			left++
		}
	}
	return left
}

// correction is the error of a stream's symbols over the noise of the idle codes, averaged over slots. The two differ
// where a transmitter distorts its own codes, and where smm's survey has not reached its joint solution.
type correction struct {
	excess  float32 // the ratio, less 1
	symbols int     // that it rests on
}

// apply returns the SINR that an implied one stands for.
func (c correction) apply(implied float32) float32 { return implied / (1 + c.excess) }

// correctionLesson is the ratio that so many symbols show.
type correctionLesson struct {
	ratio   float32
	symbols int
}

func (c *correction) learn(lesson correctionLesson) {
	const (
		memory   = 150 // symbols, which give a power to 8%
		prior    = 10  // symbols for which the idle codes' word counts at the start
		mostRise = 4   // in a slot, so that a burst of interference is soon forgotten
	)
	ratio, symbols := min(lesson.ratio, mostRise*(1+c.excess)), lesson.symbols
	if !dsp.PositiveFinite(ratio) {
		return
	}
	c.excess += (ratio - 1 - c.excess) * float32(symbols) / float32(prior+c.symbols+symbols)
	c.symbols = min(c.symbols+symbols, memory)
}

// scatter returns the power of the error in symbols z of a known constellation. It is one step of expectation-maximisation
// from a guess σ². With m and v the posterior's mean and variance,
//
//	error = mean |z − m|² + v
//
// means is room for as many values.
func scatter(symbols, means []complex64, bits int, guess float32) float32 {
	fit := qam.WithBits(bits).Posterior(means, symbols, guess)
	vec.ScaleAdd(means, symbols, -1)
	return vec.Energy(means)/float32(len(means)) + fit.Variance
}
