package ocdt

import (
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// A weight is a filter whose taps die away, so a long block has more bins than the weight has taps. For a single carrier
// it is therefore found on M bins, turned into M taps, and transformed to N bins. The taps show whether M was enough.

// coarseBins returns M for the burst's window, or N if that would save little.
func (e *equaliser) coarseBins() int {
	const (
		leastResponses = 24 // that M is as long as; empirical, for as many streams as antennas at an SNR under 20 dB
		leastSaving    = 4  // N over M, under which the two transforms cost what is saved
	)
	longest := 1
	for _, s := range e.burst.supports {
		longest = max(longest, s.taps)
	}
	bins := 1 << bits.Len(uint(leastResponses*longest-1))
	if e.format.Subcarriers > 1 || e.cyclic || leastSaving*bins > e.size {
		return e.size
	}
	return bins
}

// interpolate carries a stream's weight from M bins to N, and tells whether that loses nothing. The taps beyond ±M/2
// have folded back. They are weaker than those just within, which would add to z an error of
//
//	Σₐ Σ |wₐ[d]|²·(the power left at antenna a)/G²,  over 3M/8 ≤ |d| ≤ M/2
func (e *equaliser) interpolate(s *stream) (faithful bool) {
	const negligible = 0.005 // of the variance of z, which is 0.02 dB
	w := e.weights
	half := w.bins / 2
	taps := e.block[:w.bins]
	padded := e.transforms.zeros[:e.size]
	var outer float32
	for antenna := range e.burst.antennas {
		e.transforms.inverse(taps, w.conjugate(s.index, antenna))
		vec.Scale(padded[:half], taps[:half], 1/float32(w.bins))
		vec.Scale(padded[e.size-half:], taps[half:], 1/float32(w.bins))
		e.transforms.forward(w.filter(s.index, antenna), padded)
		outer += vec.Energy(taps[half-half/4:half+half/4]) / float32(w.bins*w.bins) * e.powerLeft(antenna)
	}
	clear(padded[:half])
	clear(padded[e.size-half:])
	return outer*s.inverseGain[0]*s.inverseGain[0] <= negligible*s.variance[0]
}

// powerLeft is σ² + Σₛ pₛ·|hₛ|² at an antenna.
func (e *equaliser) powerLeft(antenna int) float32 {
	power := e.burst.noise(antenna)
	for i := range e.streams {
		power += e.streams[i].uncancelled[0] * vec.Energy(e.burst.taps(i, antenna))
	}
	return power
}
