package sec

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

// decider makes soft decisions, a code at a time.
type decider struct {
	symbols, means [(cdma.BufferChips + cdma.PilotChips) / cancel.LeastSF]complex64
}

// decide replaces the bins of each code in use with their posterior means, and returns the power of
// the error in a chip. Where a code is not clearly one constellation, the linear rule applies.
func (d *decider) decide(tree *cancel.CodeTree, wander *cancel.Wander, noise float32) (errorPower float32) {
	wander.Forget()
	for _, c := range tree.Codes {
		if c.Power == 0 {
			continue
		}
		if variance, ok := d.denoise(tree, wander, c, noise); ok {
			errorPower += variance
		} else {
			errorPower += tree.DetectCode(c, noise, cancel.MMSE)
		}
	}
	return errorPower
}

// denoise replaces each of a code's bins q with its posterior mean, over the constellation's points d:
//
//	Σ g·d·exp(−|q − g·d|²/σ²) / Σ exp(−|q − g·d|²/σ²)
//
// It returns the mean posterior variance in a chip. It changes nothing if the bins no longer fit, since a user may have changed.
func (d *decider) denoise(tree *cancel.CodeTree, wander *cancel.Wander, c cancel.Code, noise float32) (variance float32, ok bool) {
	power := c.Power * float32(c.SF)
	if !separable(c.Bits, power, noise) {
		return 0, false
	}
	constellation := qam.WithBits(c.Bits)
	bins := tree.Bins(c.SF, c.Row)
	symbols := d.normalise(bins, power)
	noise /= power
	resting := standIn(symbols, tree, c)

	// Only the slot is measured, and not the margins around it.
	first := cdma.PilotChips / c.SF
	end := first + cdma.SlotChips/c.SF
	means := d.means[:len(symbols)]
	fit := constellation.Posterior(means[first:end], symbols[first:end], noise)
	if !plausible(fit, c.Bits, noise) {
		return 0, false
	}
	// The share of the noise that the means take for their own. With more, they show the phase too poorly.
	const mostEcho = 0.3
	if echo := fit.Variance / noise; echo < mostEcho {
		wander.Observe(c, symbols[first:end], means[first:end], (1-echo)/noise)
	}
	// The first margin goes after the last, so that one call serves both.
	copy(d.symbols[len(symbols):], symbols[:first])
	constellation.Posterior(d.means[end:len(means)+first], d.symbols[end:len(symbols)+first], noise)
	copy(means[:first], d.means[len(means):])
	vec.Scale(bins, means, sqrt(power))
	for i := 0; resting>>i != 0; i++ {
		if resting>>i&1 == 1 {
			bins[i] = 0
		}
	}
	return fit.Variance * c.Power, true
}

// standIn puts a point in the place of each symbol in which a code rests, so that the others can still be decided. It returns those, as a mask.
func standIn(symbols []complex64, tree *cancel.CodeTree, c cancel.Code) (resting uint) {
	if c.SF != cdma.PilotChips {
		return 0
	}
	for i := range symbols {
		if tree.Rests(c.SF, c.Row, i) {
			symbols[i] = qam.WithBits(c.Bits).Point(0)
			resting |= 1 << i
		}
	}
	return resting
}

// logLikelihood returns the mean of ln p(bin) over some bins, for a constellation of the given power in noise.
func (d *decider) logLikelihood(bins []complex64, bits int, power, noise float32) float32 {
	symbols := d.normalise(bins, power)
	return qam.WithBits(bits).Posterior(symbols, symbols, noise/power).LogLikelihood - ln(power)
}

// normalise returns a code's bins, scaled from the given power to 1.
func (d *decider) normalise(bins []complex64, power float32) []complex64 {
	symbols := d.symbols[:len(bins)]
	vec.Scale(symbols, bins, 1/sqrt(power))
	return symbols
}

// plausible tells whether symbols lie as near their points as the noise allows.
func plausible(fit qam.Fit, bits int, noise float32) bool {
	const (
		noiseSlack = 2    // times the noise, which is only an estimate
		gainSlack  = 0.05 // of the half-spacing squared, for the error of the gain at a high SINR; evenly spread symbols give 0.67
	)
	return fit.SquaredDistance < noiseSlack*noise+gainSlack*halfSpacingSquared(bits)
}

// separable tells whether a constellation's points stand far enough apart for decisions to beat the linear rule. QPSK's always do.
func separable(bits int, power, noise float32) bool {
	const leastSpacing = 0.6 // the half-spacing squared, over the noise: an SINR of 7.8 dB for 16QAM, and 14 dB for 64QAM
	return bits == 2 || bits > 2 && power*halfSpacingSquared(bits) > leastSpacing*noise
}

// halfSpacingSquared is 3/(2·(M − 1)), for M points of unit mean power.
func halfSpacingSquared(bits int) float32 { return 1.5 / float32(int(1)<<bits-1) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
