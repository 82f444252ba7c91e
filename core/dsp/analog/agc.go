package analog

import (
	"math"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// AGC holds a signal at a set power. It takes the signal in short stretches, and gives each the gain
//
//	g = √(target / P)
//
// where P is the mean power of the last so many stretches, this one among them. Nothing is fed back,
// so nothing can stick: one window after any fault or change of level, it has left no trace.
type AGC struct {
	target, mostGain float64
	power, heard     *numeric.SlidingSum // of the stretches, and how many of them were not silent
}

// NewAGC takes the mean square that a float should have, the greatest gain in amplitude, and the stretches in the window.
func NewAGC(target, mostGain float64, stretches int) *AGC {
	return &AGC{target: target, mostGain: mostGain, power: numeric.NewSlidingSum(stretches), heard: numeric.NewSlidingSum(stretches)}
}

// SetTarget changes the mean square and the greatest gain, and keeps what has been measured.
func (a *AGC) SetTarget(target, mostGain float64) {
	a.target = target
	a.mostGain = mostGain
}

// mostOvershoot bounds a stretch's power over the target while the window catches up with a rise.
// It is 12 dB, which even one sample of Gaussian noise exceeds less than once in ten thousand times.
const mostOvershoot = 16

// Apply scales the next stretch, which is of real values, or complex ones through vec.Floats. A value that is not finite becomes zero.
func (a *AGC) Apply(out, in []float32) {
	if len(in) == 0 {
		return
	}
	out = out[:len(in)]
	energy, allFinite := numeric.FiniteEnergy(in)
	power := energy / float64(len(in))
	mean := a.power.Add(power) / max(a.heard.Add(oneIfPositive(power)), 1)
	gain := min(math.Sqrt(a.target/max(mean, power/mostOvershoot)), a.mostGain)
	simd.FIR(out, in, []float32{float32(gain)}, 0)
	if !allFinite {
		numeric.ZeroNonFinite(out)
	}
}
