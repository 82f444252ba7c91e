// Package iir holds recursive filters. Start at [Butterworth] and [New].
//
// Frequencies are in cycles a sample. The state is in double precision.
package iir

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Section is the filter B(z)/A(z), with the coefficients in rising powers of 1/z:
//
//	A[0]·y[n] = Σₖ B[k]·x[n − k] − Σₖ₌₁ A[k]·y[n − k]
type Section struct{ B, A []float64 }

// Stable tells whether every pole lies inside the unit circle, by the Schur–Cohn test.
func (s Section) Stable() bool {
	if len(s.A) == 0 || s.A[0] == 0 {
		return false
	}
	a := slices.Clone(s.A)
	for last := len(a) - 1; last > 0; last-- {
		reflection := a[last] / a[0]
		if !(math.Abs(reflection) < 1) {
			return false
		}
		for i, j := 0, last; i <= j; i, j = i+1, j-1 {
			a[i], a[j] = a[i]-reflection*a[j], a[j]-reflection*a[i]
		}
	}
	return true
}

// Filter runs sections one after another, on any number of interleaved channels.
// An input that is not finite counts as zero, and silence dies away to exact zeros.
type Filter struct {
	sections []Section   // with A[0] = 1, and B as long as A
	states   [][]float64 // by channel, then section
	channels int
	batch    [256]float64
}

// New returns a filter at rest. With vec.Floats, a complex signal is two channels.
func New(channels int, sections ...Section) *Filter {
	f := &Filter{channels: channels, sections: normalised("iir.New", sections)}
	for range channels {
		for _, s := range f.sections {
			f.states = append(f.states, make([]float64, len(s.A)))
		}
	}
	return f
}

// SetSections changes the coefficients, and keeps the state. There must be as many sections as before, of the same orders.
func (f *Filter) SetSections(sections ...Section) {
	sections = normalised("iir.SetSections", sections)
	if !slices.EqualFunc(sections, f.sections, func(a, b Section) bool { return len(a.A) == len(b.A) }) {
		panic("iir.SetSections: the sections differ from the filter's in their number or their orders")
	}
	f.sections = sections
}

func normalised(caller string, sections []Section) (list []Section) {
	for _, s := range sections {
		if len(s.A) == 0 || s.A[0] == 0 {
			panic(fmt.Sprintf("%s: the denominator is %v, but it must start with a number that is not zero", caller, s.A))
		}
		const biquad = 3
		length := max(len(s.A), len(s.B), biquad)
		list = append(list, Section{B: divided(s.B, s.A[0], length), A: divided(s.A, s.A[0], length)})
	}
	return list
}

func divided(x []float64, by float64, length int) []float64 {
	quotients := make([]float64, length)
	for i := range x {
		quotients[i] = x[i] / by
	}
	return quotients
}

// Apply filters the next values. The slices have one length, which is a multiple of the channels. out may be in.
func (f *Filter) Apply(out, in []float32) {
	if len(out) != len(in) || len(in)%f.channels != 0 {
		panic(fmt.Sprintf("iir.Apply: %d outputs and %d inputs do not fit %d channels", len(out), len(in), f.channels))
	}
	for len(in) > 0 {
		batch := f.batch[:min(len(in)/f.channels, len(f.batch))]
		for channel := range f.channels {
			for i := range batch {
				batch[i] = float64(numeric.FiniteOrZero(in[i*f.channels+channel]))
			}
			for k, s := range f.sections {
				s.run(batch, f.states[channel*len(f.sections)+k])
			}
			for i, y := range batch {
				out[i*f.channels+channel] = float32(y)
			}
		}
		in = in[len(batch)*f.channels:]
		out = out[len(batch)*f.channels:]
	}
}

// negligible is just above the denormal floats, on which many processors are slow.
const negligible = 1e-36

// run filters in place, in the transposed direct form II. The state's last value stays zero.
func (s Section) run(values, state []float64) {
	if len(s.A) == 3 {
		s.runBiquad(values, state)
		return
	}
	for i, x := range values {
		y := s.B[0]*x + state[0]
		var size float64
		for k := 1; k < len(state); k++ {
			state[k-1] = s.B[k]*x + state[k] - s.A[k]*y
			size += math.Abs(state[k-1])
		}
		if x == 0 && size < negligible || !(size <= math.MaxFloat64) {
			clear(state)
		}
		values[i] = y
	}
}

// runBiquad is run with the state in registers.
func (s Section) runBiquad(values, state []float64) {
	b, a := [3]float64(s.B), [3]float64(s.A)
	first, second := state[0], state[1]
	for i, x := range values {
		y := b[0]*x + first
		first = b[1]*x + second - a[1]*y
		second = b[2]*x - a[2]*y
		if x == 0 && math.Abs(first)+math.Abs(second) < negligible {
			first, second = 0, 0
		}
		values[i] = y
	}
	state[0], state[1] = first, second
}
