// Package vec holds arithmetic on complex vectors, in SIMD. Start at [Make], [Mul] and [Correlate].
//
// The slices of one call have one length, or it panics. out may be one of the inputs, but must not
// otherwise overlap them. An output's value does not depend on where in a slice it lies, so a
// stream may be cut into chunks anywhere.
package vec

import (
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// Make returns n zeros that start on a cache line, from which SIMD loads fastest. Any other slice will do too.
func Make(n int) []complex64 {
	if n < 0 {
		panic(fmt.Sprintf("vec.Make: the length is %d", n))
	}
	return simd.Aligned(n)
}

// Floats shows the memory of x as real and imaginary parts in turn.
func Floats(x []complex64) []float32 { return simd.Floats(x) }

// Scale sets out[i] = k·in[i].
func Scale(out, in []complex64, k float32) {
	if len(in) != len(out) {
		unequal("Scale", len(out), len(in))
	}
	if overtakes(out, in) {
		overlapping("Scale")
	}
	simd.FIR(simd.Floats(out), simd.Floats(in), []float32{k}, 0)
}

// ScaleAdd adds k·in[i] to out[i].
func ScaleAdd(out, in []complex64, k float32) {
	if len(in) != len(out) {
		unequal("ScaleAdd", len(out), len(in))
	}
	if overtakes(out, in) {
		overlapping("ScaleAdd")
	}
	simd.FIRAdd(simd.Floats(out), simd.Floats(in), []float32{k}, 0)
}

// ScaleComplex sets out[i] = k·in[i].
func ScaleComplex(out, in []complex64, k complex64) {
	if len(in) != len(out) {
		unequal("ScaleComplex", len(out), len(in))
	}
	if overtakes(out, in) {
		overlapping("ScaleComplex")
	}
	simd.FIRComplex(out, in, []complex64{k}, 0)
}

// ScaleComplexAdd adds k·in[i] to out[i].
func ScaleComplexAdd(out, in []complex64, k complex64) {
	if len(in) != len(out) {
		unequal("ScaleComplexAdd", len(out), len(in))
	}
	if overtakes(out, in) {
		overlapping("ScaleComplexAdd")
	}
	simd.FIRComplexAdd(out, in, []complex64{k}, 0)
}

// Mul sets out[i] = a[i]·b[i].
func Mul(out, a, b []complex64) {
	if len(a) != len(out) || len(b) != len(out) {
		unequal("Mul", len(out), len(a), len(b))
	}
	if overtakes(out, a) || overtakes(out, b) {
		overlapping("Mul")
	}
	simd.Mul(out, a, b)
}

// MulConj sets out[i] = a[i]·b[i]*.
func MulConj(out, a, b []complex64) {
	if len(a) != len(out) || len(b) != len(out) {
		unequal("MulConj", len(out), len(a), len(b))
	}
	if overtakes(out, a) || overtakes(out, b) {
		overlapping("MulConj")
	}
	simd.MulConj(out, a, b)
}

// MulAdd adds a[i]·b[i] to out[i].
func MulAdd(out, a, b []complex64) {
	if len(a) != len(out) || len(b) != len(out) {
		unequal("MulAdd", len(out), len(a), len(b))
	}
	if overtakes(out, a) || overtakes(out, b) {
		overlapping("MulAdd")
	}
	simd.MulAdd(out, a, b)
}

// MulConjAdd adds a[i]·b[i]* to out[i].
func MulConjAdd(out, a, b []complex64) {
	if len(a) != len(out) || len(b) != len(out) {
		unequal("MulConjAdd", len(out), len(a), len(b))
	}
	if overtakes(out, a) || overtakes(out, b) {
		overlapping("MulConjAdd")
	}
	simd.MulConjAdd(out, a, b)
}

// Reciprocal sets out[i] = k/in[i]. It divides by |in[i]|², so the magnitudes must lie between 10⁻¹⁸ and 10¹⁸.
func Reciprocal(out, in []complex64, k float32) {
	if len(in) != len(out) {
		unequal("Reciprocal", len(out), len(in))
	}
	if overtakes(out, in) {
		overlapping("Reciprocal")
	}
	simd.Reciprocal(out, in, k)
}

// Conjugate conjugates each value in place.
func Conjugate(x []complex64) { simd.Conjugate(x) }

// Correlate returns the inner product bᴴa = Σ a[i]·b[i]*. Its rounding depends on the length,
// so for results that repeat, call it on spans that the signal fixes, and not on chunks as they come.
func Correlate(a, b []complex64) complex64 {
	if len(a) != len(b) {
		unequal("Correlate", len(a), len(b))
	}
	return simd.Correlate(a, b)
}

// Energy returns Σ |x[i]|². It rounds as [Correlate] does.
func Energy(x []complex64) float32 { return simd.Energy(x) }

func unequal(function string, lengths ...int) {
	// The copy keeps the caller's list off the heap.
	panic(fmt.Sprintf("vec.%s: the slices must have one length, but their lengths are %d", function, slices.Clone(lengths)))
}
