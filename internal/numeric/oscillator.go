package numeric

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// Oscillator gives exp(2πj·f·n) for any index n, with no error that builds up.
type Oscillator struct {
	// Phase is added to every angle. It is in 2⁻⁶⁴ of a turn, as Turns gives it.
	Phase uint64

	step    uint64 // in 2⁻⁶⁴ of a turn
	table   []complex64
	carrier []complex64
}

// NewOscillator takes the frequency in turns a sample.
func NewOscillator(turns float64) *Oscillator {
	o := &Oscillator{step: Turns(turns), table: vec.Make(1024), carrier: vec.Make(1024)}
	o.tabulate()
	return o
}

func (o *Oscillator) tabulate() {
	for n := range o.table {
		o.table[n] = Phasor(o.step * uint64(n))
	}
}

// Retune sets the frequency, and moves Phase so that the angle at the given index stays. It costs next to nothing if the frequency is the same.
func (o *Oscillator) Retune(turns float64, index int64) {
	step := Turns(turns)
	if step == o.step {
		return
	}
	o.Phase += (o.step - step) * uint64(index)
	o.step = step
	o.tabulate()
}

// IsOne tells whether every value is 1, so that mixing can be left out.
func (o *Oscillator) IsOne() bool { return o.step == 0 && o.Phase == 0 }

// Turns converts an angle to 2⁻⁶⁴ of a turn, in which whole turns overflow away exactly.
func Turns(turns float64) uint64 { return uint64(int64((turns-math.Round(turns))*(1<<63))) << 1 }

// Phasor returns exp(j·angle), for an angle from Turns.
func Phasor(angle uint64) complex64 {
	sin, cos := math.Sincos(float64(int64(angle)) * (2 * math.Pi / (1 << 64)))
	return complex(float32(cos), float32(sin))
}

// Angle is how far the oscillator turns in so many samples, which may have a fraction.
func (o *Oscillator) Angle(samples float64) uint64 {
	whole, fraction := math.Modf(samples)
	return o.step*uint64(whole) + Turns(fraction*float64(int64(o.step))/(1<<64))
}

// Fill sets out[i] = amplitude·exp(2πj·f·(index + i)).
func (o *Oscillator) Fill(out []complex64, index int64, amplitude float32) {
	for len(out) > 0 {
		offset := Mod(index, len(o.table))
		n := min(len(out), len(o.table)-offset)
		start := vec.Scaled(amplitude, Phasor(o.Phase+o.step*uint64(index-int64(offset))))
		vec.ScaleComplex(out[:n], o.table[offset:][:n], start)
		out, index = out[n:], index+int64(n)
	}
}

// Mix multiplies items of so many values by the oscillator, from the given index on. out may be in.
func (o *Oscillator) Mix(out, in []complex64, index int64, width int) {
	for len(out) > 0 {
		carrier := o.carrier[:min(len(out)/width, len(o.carrier))]
		o.Fill(carrier, index, 1)
		if width == 1 {
			vec.Mul(out[:len(carrier)], in[:len(carrier)], carrier)
		}
		for i := 0; width > 1 && i < len(carrier); i++ {
			for j := i * width; j < (i+1)*width; j++ {
				out[j] = vec.Times(in[j], carrier[i])
			}
		}
		out = out[len(carrier)*width:]
		in = in[len(carrier)*width:]
		index += int64(len(carrier))
	}
}
