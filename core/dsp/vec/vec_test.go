package vec_test

import (
	"fmt"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// Mix a carrier down, and measure the amplitude that is left.
func Example() {
	carrier := []complex64{1, 1i, -1, -1i}
	signal := vec.Make(4)
	vec.ScaleComplex(signal, carrier, 3+4i)

	fmt.Println(vec.Correlate(signal, carrier)/4, vec.Energy(signal))
	vec.MulConj(signal, signal, carrier)
	fmt.Println(signal)
	// Output:
	// (3+4i) 100
	// [(3+4i) (3+4i) (3+4i) (3+4i)]
}

func ExampleGather() {
	twoAntennas := []complex64{1, 10, 2, 20, 3, 30}
	second := make([]complex64, 3)
	vec.Gather(second, twoAntennas[1:], 2)
	fmt.Println(second)
	// Output: [(10+0i) (20+0i) (30+0i)]
}

const k = 0.5 - 2i

// operations gives each function beside its definition.
var operations = map[string]struct {
	run  func(out, a, b []complex64)
	want func(old, a, b complex128) complex128
}{
	"Scale":           {func(out, a, _ []complex64) { vec.Scale(out, a, 3) }, func(_, a, _ complex128) complex128 { return 3 * a }},
	"ScaleAdd":        {func(out, a, _ []complex64) { vec.ScaleAdd(out, a, 3) }, func(old, a, _ complex128) complex128 { return old + 3*a }},
	"ScaleComplex":    {func(out, a, _ []complex64) { vec.ScaleComplex(out, a, k) }, func(_, a, _ complex128) complex128 { return k * a }},
	"ScaleComplexAdd": {func(out, a, _ []complex64) { vec.ScaleComplexAdd(out, a, k) }, func(old, a, _ complex128) complex128 { return old + k*a }},
	"Mul":             {vec.Mul, func(_, a, b complex128) complex128 { return a * b }},
	"MulConj":         {vec.MulConj, func(_, a, b complex128) complex128 { return a * cmplx.Conj(b) }},
	"MulAdd":          {vec.MulAdd, func(old, a, b complex128) complex128 { return old + a*b }},
	"MulConjAdd":      {vec.MulConjAdd, func(old, a, b complex128) complex128 { return old + a*cmplx.Conj(b) }},
	"Reciprocal":      {func(out, a, _ []complex64) { vec.Reciprocal(out, a, 0.1) }, func(_, a, _ complex128) complex128 { return 0.1 / a }},
}

func TestEachOperationIsItsDefinitionInPlaceToo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 100).Draw(t, "length")
		a, b := signals.Noise(1, n), signals.Noise(2, n)
		for name, operation := range operations {
			out := slices.Clone(a)
			operation.run(out, out, b)
			for i, got := range out {
				want := operation.want(complex128(a[i]), complex128(a[i]), complex128(b[i]))
				if !(cmplx.Abs(complex128(got)-want) < 1e-5) {
					t.Fatalf("%s gives %v at %d, want %v", name, got, i, want)
				}
			}
		}
	})
}

func TestScatterUndoesGather(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, stride := rapid.IntRange(1, 20).Draw(t, "length"), rapid.IntRange(1, 5).Draw(t, "stride")
		in, channel, out := signals.Noise(1, n*stride), vec.Make(n), vec.Make(n*stride)
		for c := range stride {
			vec.Gather(channel, in[c:], stride)
			vec.Scatter(out[c:], channel, stride)
		}
		if !slices.Equal(out, in) {
			t.Fatalf("got %v, want %v", out, in)
		}
	})
}

func TestWrongLengthsPanicAndRightOnesAllocateNothing(t *testing.T) {
	x := vec.Make(9) // a slice that is too short still has the capacity, which must not be read
	for name, operation := range operations {
		flowtest.Panics(t, "vec."+name+": .* are \\[8 7", func() { operation.run(x[:8], x[:7], x[:8]) })
		flowtest.Panics(t, "vec."+name+": .* are \\[8 9", func() { operation.run(x[:8], x, x[:8]) })
		if allocations := testing.AllocsPerRun(10, func() { operation.run(x, x, x) }); allocations > 0 {
			t.Errorf("%s allocates", name)
		}
	}
	flowtest.Panics(t, "vec.Correlate", func() { vec.Correlate(x, x[:8]) })
	flowtest.Panics(t, "4 values at a stride of 3 do not fit a slice of 9", func() { vec.Gather(x[:4], x, 3) })
	flowtest.Panics(t, "vec.Scatter", func() { vec.Scatter(x, x[:5], 1<<62) })
	flowtest.Panics(t, "vec.Scatter", func() { vec.Scatter(x, x[:1], -1) })
}

func TestAnOutputThatWouldOverwriteItsInputPanics(t *testing.T) {
	x, other := vec.Make(16), vec.Make(8)
	for name, operation := range operations {
		flowtest.Panics(t, "vec."+name+": out overlaps", func() { operation.run(x[1:9], x[:8], other) })
		operation.run(x[8:], x[:8], other) // side by side
	}
	flowtest.Panics(t, "vec.Mul: out overlaps", func() { vec.Mul(x[7:15], other, x[:8]) })
	flowtest.Panics(t, "vec.Gather: out overlaps", func() { vec.Gather(x[4:12], x, 2) })
	flowtest.Panics(t, "vec.Scatter: out overlaps", func() { vec.Scatter(x, x[:8], 2) })
	flowtest.Panics(t, "vec.Scatter: out overlaps", func() { vec.Scatter(x, x[2:10], 2) })
}
