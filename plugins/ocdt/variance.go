package ocdt

import (
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// updateWeights finds the given streams' weights, for what is left of every stream, with their gains and errors.
func (e *equaliser) updateWeights(streams []stream) {
	e.factor()
	for i := range streams {
		e.solveStream(&streams[i])
		if e.weights.bins < e.size && !e.interpolate(&streams[i]) {
			e.weights.prepare(e.weights.window, e.size)
			e.updateWeights(streams)
			return
		}
	}
}

// factor has the weights factor R, for what is left of every stream.
func (e *equaliser) factor() {
	allFlat := true
	for i := range e.streams {
		p := e.streams[i].uncancelled
		e.flatPowers[i] = p[0]
		allFlat = allFlat && slices.Min(p) == slices.Max(p)
	}
	e.allFlat = allFlat
	if allFlat {
		e.weights.factorFlat(e.flatPowers)
		return
	}
	for i := range e.streams {
		for c, p := range e.streams[i].uncancelled {
			e.carriers[c] = complex(p, 0)
		}
		e.regrid(e.powers[i][:e.size], e.carriers)
	}
	e.weights.factor(e.powers)
}

// solveStream finds one stream's weight, and its 1/G and variance on each subcarrier.
func (e *equaliser) solveStream(s *stream) {
	e.weights.solve(s.index)
	if e.format.Subcarriers == 1 {
		g := e.weights.meanGain(s.index)
		s.inverseGain[0], s.variance[0] = unbiasedError(real(g), imag(g), s.uncancelled[0])
		return
	}
	gains := e.block[:e.size]
	e.weights.gains(gains, s.index)
	ownPower := s.uncancelled // as the weight has it
	if !e.allFlat && !e.binsAreSubcarriers() {
		flat := rootMeanSquare(s.uncancelled, len(e.modem.Carriers))
		e.weights.flatten(gains, s.index, e.powers[s.index], flat)
		fill(e.flat, flat)
		ownPower = e.flat
	}
	e.regrid(e.carriers, gains)
	for c, g := range e.carriers {
		s.inverseGain[c], s.variance[c] = unbiasedError(real(g), imag(g), ownPower[c])
	}
}

// unbiasedError returns 1/G, and the variance of z. G is the weight's gain, p the stream's own power in R,
// and n the noise that the weight passes and R does not know of:
//
//	E|z − symbol|² = 1/G + n/G² − p
//
// A subcarrier that cannot be used gets 0, and a huge variance.
func unbiasedError(gain, unknownNoise, ownPower float32) (inverseGain, variance float32) {
	const leastVariance = 1e-6 // about ten times the rounding of a difference of values near 1
	inverseGain = 1 / gain
	variance = max(inverseGain*(1+inverseGain*max(unknownNoise, 0))-ownPower, leastVariance)
	if !dsp.PositiveFinite(inverseGain) || !dsp.PositiveFinite(variance) {
		return 0, 1 / leastVariance
	}
	return inverseGain, variance
}

// rootMeanSquare is that of count values, which x holds among zeros.
func rootMeanSquare(x []float32, count int) float32 {
	var sum float32
	for _, value := range x {
		sum += value * value
	}
	return float32(math.Sqrt(float64(sum) / float64(count)))
}

func (e *equaliser) binsAreSubcarriers() bool { return e.cyclic && e.format.Subcarriers == e.size }

// regrid carries a function of frequency from subcarriers to bins, or back. It spoils in.
func (e *equaliser) regrid(out, in []complex64) {
	if e.binsAreSubcarriers() {
		copy(out, in)
	} else {
		smoothBySubcarrier(out, in, e.format.Subcarriers, e.transforms)
	}
}

// smoothBySubcarrier sets out to the mean of in under the spectrum of one of K subcarriers, centred on each
// of out's frequencies. That spectrum is a Fejér kernel, so in time it is a triangular window. It spoils in.
//
//	window[d] = (K − |d|)/K
func smoothBySubcarrier(out, in []complex64, subcarriers int, t *transforms) {
	t.inverse(in, in)
	clear(out)
	for d := 1 - subcarriers; d < subcarriers; d++ {
		window := float32(subcarriers-max(d, -d)) / float32(subcarriers*len(in)) // over the transforms' gain
		out[wrap(d, len(out))] += vec.Scaled(window, in[wrap(d, len(in))])
	}
	t.forward(out, out)
}

// raiseVariances checks the model against z − m, in whole rows of the grid, whose power should be the variance plus p:
//
//	variance ← max(variance, (1 − margin)·mean |z − m|² − p)
//
// The model misses leakage between subcarriers, a short cut and damaged samples, and a canceller that is too sure of itself diverges.
func (e *equaliser) raiseVariances(s *stream, difference []complex64) {
	const (
		leastRows   = 32   // fewer measure a power too roughly; empirical
		leastMargin = 0.02 // empirical
	)
	rows := len(difference) / e.format.Subcarriers
	if rows < leastRows {
		return
	}
	margin := max(1/math.Sqrt(float64(rows)), leastMargin) // one deviation of the mean power
	scale := float32((1 - margin) / float64(rows))
	for c, energy := range e.subcarrierEnergies(difference) {
		s.variance[c] = max(s.variance[c], scale*real(energy)-s.uncancelled[c])
	}
}

// leastRun is how many values are squared at a time, so that SIMD pays even with few subcarriers. It is a power of two.
const leastRun = 256

// subcarrierEnergies returns Σ |x|² on each subcarrier, for whole rows of the grid.
func (e *equaliser) subcarrierEnergies(x []complex64) []complex64 {
	if len(e.carriers) == 1 {
		e.carriers[0] = complex(vec.Energy(x), 0)
		return e.carriers
	}
	clear(e.sums)
	for run := range slices.Chunk(x, len(e.sums)) {
		vec.MulConjAdd(e.sums[:len(run)], run, run)
	}
	clear(e.carriers)
	for i, sum := range e.sums {
		e.carriers[i%len(e.carriers)] += sum
	}
	return e.carriers
}
