package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// Equalise writes into Chips an unbiased MMSE estimate of what the buffer holds of a source, still scrambled:
//
//	ŝ = wᴴy,  w ∝ R⁻¹h    (equation 5)
//
// It returns the power of the error as the model predicts it, or 0 if the slot cannot be equalised.
func (c *Canceller) Equalise(source *Source) (noise float32) {
	return c.errorOf(source, c.combine(source, c.left))
}

// ZeroForce is Equalise by least squares, which undoes the source's own channel and takes no heed of the rest:
//
//	w ∝ (H·Hᴴ)⁻¹h    (equation 6)
func (c *Canceller) ZeroForce(source *Source) (noise float32) {
	const deepestNull = 0.003 // of the source's mean power; undoing a deeper one would take more taps than a block's guard has
	clear(c.alone)
	c.alone[len(c.Sources)] = deepestNull * c.powerLeft(source)
	c.alone[source.Beam.Index] = c.left[source.Beam.Index]
	if c.combine(source, c.alone) == 0 {
		return 0
	}
	var passed float64
	for term, scale := range c.left {
		passed += scale * c.model.passes(c.weights, term)
	}
	return c.errorOf(source, float32(passed))
}

// combine equalises a source as if the terms had the given scales, and returns the power that would then pass.
func (c *Canceller) combine(source *Source, scales []float64) (passed float32) {
	if !c.model.factor(scales) {
		return 0
	}
	passed = c.model.weights(c.weights, source.Beam.Index)
	if !(passed > 0) {
		return 0
	}
	c.buffer.combine(c.Chips, source.Beam.Start, c.weights)
	return passed
}

func (c *Canceller) errorOf(source *Source, passed float32) float32 {
	return max(passed-float32(c.Left(source)), cdma.Loading*passed)
}

// crosstalk returns the noise that a cell's other beam adds to the codes, and not to the pilot. The two share a scrambling code, so
//
//	crosstalk = |wᴴh′|²·(what is left of the other beam)
func (c *Canceller) crosstalk(source *Source) float32 {
	other := source.Beam.Index ^ 1
	return vec.Norm(vec.Correlate(c.model.responses[other], c.weights)) * float32(c.left[other])
}
