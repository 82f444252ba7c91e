// Package fsk holds frequency-shift keying with two tones and a continuous phase. A 1 is the upper tone.
// Start at [NewModulator]. [Tones] is one way back, and package analog's discriminator is another.
package fsk

import (
	"math"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Modulator gives exp(jθ[n]), with a = ±1 for each bit and L samples a symbol:
//
//	θ[n + 1] = θ[n] + 2π·deviation·Σₖ a[k]·g((n + ½)/L − k − ½)
//
// The pulse g is a rectangle one symbol long, through a Gaussian filter.
type Modulator struct {
	pulses    [][]float64 // for each sample of a symbol, g for each bit in reach
	deviation float64
	phase     uint64
}

// NewModulator takes the deviation in turns a sample, and the Gaussian filter's bandwidth over the symbol rate, or 0 for none.
func NewModulator(perSymbol int, deviation, bt float64) *Modulator {
	const tail = 4 // deviations of the Gaussian that are kept
	spread := 0.0
	if bt > 0 {
		spread = math.Sqrt(math.Ln2) / (2 * math.Pi * bt)
	}
	reach := int(math.Ceil(tail * spread))
	m := &Modulator{pulses: make([][]float64, perSymbol), deviation: deviation}
	for n := range m.pulses {
		for k := -reach; k <= reach; k++ {
			t := (float64(n)+0.5)/float64(perSymbol) - float64(k)
			pulse := (math.Erf(t/(spread*math.Sqrt2)) - math.Erf((t-1)/(spread*math.Sqrt2))) / 2
			m.pulses[n] = append(m.pulses[n], pulse)
		}
	}
	return m
}

// SetDeviation changes the deviation, and keeps the phase.
func (m *Modulator) SetDeviation(deviation float64) { m.deviation = deviation }

// Reach is the number of bits on each side that bear on a symbol.
func (m *Modulator) Reach() int { return len(m.pulses[0]) / 2 }

// Modulate fills out with whole symbols. bits holds theirs, with Reach more on each side.
func (m *Modulator) Modulate(out []complex64, bits []uint8) {
	for n := range out {
		out[n] = numeric.Phasor(m.phase)
		near := bits[n/len(m.pulses):]
		turns := 0.0
		for k, pulse := range m.pulses[n%len(m.pulses)] {
			turns += m.deviation * pulse * (2*float64(near[k]&1) - 1)
		}
		m.phase += numeric.Turns(turns)
	}
}
