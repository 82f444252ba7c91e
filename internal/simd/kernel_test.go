package simd

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func at(l level, f func()) {
	defer func(old level) { active = old }(active)
	active = l
	f()
}

func eachLevel(t *testing.T, test func(t *testing.T)) {
	for l := range level(len(levelNames)) {
		t.Run(levelNames[l], func(t *testing.T) {
			if l > supported() {
				t.Skip("this processor lacks the instruction set")
			}
			at(l, func() { test(t) })
		})
	}
}

func noise(r *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(r.NormFloat64()), float32(r.NormFloat64()))
	}
	return x
}

func farthest(a, b []complex64) (worst float64) {
	for i := range a {
		worst = math.Max(worst, cmplx.Abs(complex128(a[i]-b[i])))
	}
	return worst
}

// A streamCase computes outputs from..to of one kernel, and says by its definition what each should be.
type streamCase struct {
	run  func(out []complex64, from int)
	want func(i int, old complex128) complex128
}

func streamCases(r *rand.Rand, n, count, stride int) map[string]streamCase {
	in, other, taps := noise(r, n+count*stride+50), noise(r, n), noise(r, count)
	reals, offsets := Floats(taps)[:count], make([]int32, count)
	for k := range offsets {
		offsets[k] = r.Int32N(50)
	}
	sum := func(i int, tap func(k int) (complex64, int)) (total complex128) {
		for k := range count {
			weight, offset := tap(k)
			total += complex128(weight) * complex128(in[i+offset])
		}
		return total
	}
	realTap := func(k int) (complex64, int) { return complex(reals[k], 0), k * stride }
	complexTap := func(k int) (complex64, int) { return taps[k], k * stride }
	sparseTap := func(k int) (complex64, int) { return taps[k], int(offsets[k]) }
	return map[string]streamCase{
		"FIR": {
			func(out []complex64, from int) { FIR(Floats(out), Floats(in[from:]), reals, 2*stride) },
			func(i int, _ complex128) complex128 { return sum(i, realTap) },
		},
		"FIRAdd": {
			func(out []complex64, from int) { FIRAdd(Floats(out), Floats(in[from:]), reals, 2*stride) },
			func(i int, old complex128) complex128 { return old + sum(i, realTap) },
		},
		"FIRComplex": {
			func(out []complex64, from int) { FIRComplex(out, in[from:], taps, stride) },
			func(i int, _ complex128) complex128 { return sum(i, complexTap) },
		},
		"FIRComplexAdd": {
			func(out []complex64, from int) { FIRComplexAdd(out, in[from:], taps, stride) },
			func(i int, old complex128) complex128 { return old + sum(i, complexTap) },
		},
		"FIRSparse": {
			func(out []complex64, from int) { FIRSparse(out, in[from:], taps, offsets) },
			func(i int, _ complex128) complex128 { return sum(i, sparseTap) },
		},
		"Mul": {
			func(out []complex64, from int) { Mul(out, in[from:], other[from:]) },
			func(i int, _ complex128) complex128 { return complex128(in[i] * other[i]) },
		},
		"MulConj": {
			func(out []complex64, from int) { MulConj(out, in[from:], other[from:]) },
			func(i int, _ complex128) complex128 { return complex128(in[i]) * cmplx.Conj(complex128(other[i])) },
		},
		"MulConjAdd": {
			func(out []complex64, from int) { MulConjAdd(out, in[from:], other[from:]) },
			func(i int, old complex128) complex128 {
				return old + complex128(in[i])*cmplx.Conj(complex128(other[i]))
			},
		},
		"Reciprocal": {
			func(out []complex64, from int) { Reciprocal(out, in[from:], -0.1) },
			func(i int, _ complex128) complex128 { return -0.1 / complex128(in[i]) },
		},
		"MulAdd": {
			func(out []complex64, from int) { MulAdd(out, in[from:], other[from:]) },
			func(i int, old complex128) complex128 { return old + complex128(in[i]*other[i]) },
		},
	}
}

func TestStreamKernelsMatchTheirDefinitionAndTwinAtAnyCut(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			n := r.IntN(300)
			cut, old := r.IntN(n+1), noise(r, n+16)
			for name, c := range streamCases(r, n, r.IntN(70), r.IntN(10)) {
				whole, pieces, twin, want := slices.Clone(old), slices.Clone(old), slices.Clone(old), slices.Clone(old)
				c.run(whole[:n], 0)
				c.run(pieces[:cut], 0)
				c.run(pieces[cut:n], cut)
				at(portable, func() { c.run(twin[:n], 0) })
				for i := range n {
					want[i] = complex64(c.want(i, complex128(old[i])))
				}
				if !(farthest(whole, want) < 1e-4 && farthest(whole, twin) < 1e-4) {
					t.Fatalf("%s is %g from its definition and %g from its twin", name, farthest(whole, want), farthest(whole, twin))
				}
				if !slices.Equal(whole, pieces) {
					t.Fatalf("%s changes when %d outputs are cut at %d", name, n, cut)
				}
			}
		})
	})
}

func TestARealFIRTakesAnyNumberOfOutputsAndMayOverwriteARow(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		const stride = 200
		rows := Floats(noise(rand.New(rand.NewPCG(1, 1)), stride))
		taps := []float32{2, -4} // so that the products are exact
		for n := range stride {
			got := slices.Clone(rows)
			want := slices.Clone(rows)
			for i := range n {
				want[i] = 2*rows[i] - 4*rows[stride+i]
			}
			FIR(got[:n], got, taps, stride)
			if !slices.Equal(got, want) {
				t.Fatalf("with %d outputs it gives %v, want %v", n, got, want)
			}
		}
	})
}

func TestDowndateMatchesItsDefinition(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			const stride = 70
			rows, count, r := rapid.IntRange(0, stride).Draw(t, "rows"), rapid.IntRange(0, 20).Draw(t, "count"), rand.New(rand.NewPCG(1, 1))
			out, a, b := noise(r, Panel*stride), noise(r, count*stride), noise(r, count*stride)
			want := slices.Clone(out)
			for i := range Panel * rows * count {
				c, row, k := i%Panel, i/Panel%rows, i/Panel/rows
				want[row+c*stride] -= a[row+k*stride] * Conj(b[c+k*stride])
			}
			if Downdate(out, a, b, rows, count, stride); !(farthest(out, want) < 1e-4) {
				t.Fatalf("it is off by %g", farthest(out, want))
			}
		})
	})
}

func TestCorrelatePanelIsFourCorrelations(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			n, stride, r := rapid.IntRange(0, 100).Draw(t, "n"), rapid.IntRange(0, 30).Draw(t, "stride"), rand.New(rand.NewPCG(1, 1))
			a, b := noise(r, n), noise(r, n+3*stride)
			var got, want [Panel]complex64
			at(portable, func() { CorrelatePanel(&want, a, b, stride) })
			if CorrelatePanel(&got, a, b, stride); !(farthest(got[:], want[:]) < 1e-4) {
				t.Fatalf("got %v, want %v", got, want)
			}
		})
	})
}

func TestCorrelateIsTheInnerProduct(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		r := rand.New(rand.NewPCG(1, 2))
		for n := range 150 {
			a, b := noise(r, n), noise(r, n)
			var want complex128
			for i := range a {
				want += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
			}
			if got := Correlate(a, b); !(cmplx.Abs(complex128(got)-want) < 1e-4) {
				t.Fatalf("length %d: got %v, want %v", n, got, want)
			}
		}
	})
}

func TestFromInt16IsExact(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		in, out := make([]int16, 1<<16-3), make([]float32, 1<<16-3)
		for i := range in {
			in[i] = int16(i + math.MinInt16)
		}
		FromInt16(out, in, 1.0/32768)
		for i := range in {
			if out[i]*32768 != float32(in[i]) {
				t.Fatalf("%d became %g", in[i], out[i])
			}
		}
	})
}

func TestHadamardMatchesItsMatrixAndTwin(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for size := 1; size <= 256; size *= 2 {
			x := noise(rand.New(rand.NewPCG(5, 6)), 3*size)
			got, twin, want := slices.Clone(x), slices.Clone(x), make([]complex64, len(x))
			Hadamard(got, size)
			at(portable, func() { Hadamard(twin, size) })
			for k := range want {
				for n := range size {
					want[k] += Scaled(float32(1-2*(bits.OnesCount(uint(k%size&n))%2)), x[k/size*size+n])
				}
			}
			if !(farthest(got, want) < 1e-4) || !slices.Equal(got, twin) {
				t.Fatalf("size %d: %g from the matrix, %g from the twin", size, farthest(got, want), farthest(got, twin))
			}
		}
	})
}

func TestSplitJoinAndEvensMatchTheirDefinitionsAndTwins(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		for n := 1; n < 40; n++ {
			x := noise(rand.New(rand.NewPCG(7, 8)), 2*n)
			got, twin, want := make([]complex64, 2*n), make([]complex64, 2*n), make([]complex64, 2*n)
			for i := range n {
				want[i] = (x[2*i] + x[2*i+1]) / math.Sqrt2
				want[n+i] = (x[2*i] - x[2*i+1]) / math.Sqrt2
			}
			SplitPairs(got[:n], got[n:], x)
			at(portable, func() { SplitPairs(twin[:n], twin[n:], x) })
			if !(farthest(got, want) < 1e-5) || !slices.Equal(got, twin) {
				t.Fatalf("SplitPairs of %d pairs is %g from its definition, and %g from its twin", n, farthest(got, want), farthest(got, twin))
			}
			JoinPairs(got, want[:n], want[n:])
			at(portable, func() { JoinPairs(twin, want[:n], want[n:]) })
			if !(farthest(got, x) < 1e-5) || !slices.Equal(got, twin) {
				t.Fatalf("JoinPairs of %d pairs is %g from its definition, and %g from its twin", n, farthest(got, x), farthest(got, twin))
			}
			for parity := range 2 {
				Evens(got[:n], x[parity:])
				for i, value := range got[:n] {
					if value != x[2*i+parity] {
						t.Fatalf("Evens of %d values has %v at %d, want %v", n, value, i, x[2*i+parity])
					}
				}
			}
		}
	})
}

func TestAShortInputPanicsBeforeTheAssemblyReadsPastIt(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	FIR(make([]float32, 16), make([]float32, 19), make([]float32, 3), 2)
}

func TestNoKernelMovesItsArgumentsToTheHeap(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		fft := NewFFT(64)
		allocations := testing.AllocsPerRun(3, func() {
			var (
				out, in [64]complex64
				sums    [Panel]complex64
				words   [32]int16
				lanes   [2]Lanes
				states  [3]States
				random  Gaussian
			)
			FIR(Floats(out[:]), Floats(in[:]), []float32{2}, 0)
			FIRComplex(out[:], in[:], sums[:1], 1)
			FIRSparse(out[:], in[:], sums[:1], []int32{0})
			Mul(out[:], in[:], in[:])
			MulConj(out[:], in[:], in[:])
			MulAdd(out[:], in[:], in[:])
			MulConjAdd(out[:], in[:], in[:])
			Reciprocal(out[:], in[:], 1)
			SplitPairs(out[:32], out[32:], in[:])
			JoinPairs(out[:], in[:32], in[32:])
			Evens(out[:32], in[:])
			Energy(in[:])
			CorrelatePanel(&sums, out[:8], in[:], 8)
			Downdate(out[:], in[:], in[:], 8, 2, 8)
			FromInt16(Floats(out[:16]), words[:], 1)
			Hadamard(out[:], 64)
			Dots(Floats(out[:2]), Floats(in[:]), Floats(sums[:]), 2)
			Phase(Floats(out[:5]), in[:], 1)
			Forward(states[:], lanes[:], lanes[:], lanes[:])
			Backward(lanes[:], lanes[:], states[:], states[:], lanes[:], lanes[:], lanes[:])
			random.Fill(Floats(out[:]))
			Axis{Levels: 2, Spacing: 1, Noise: 1}.Posterior(Floats(out[:]), Floats(in[:]))
			fft.Transform(out[:], in[:], false)
		})
		if allocations != 0 {
			t.Errorf("%g allocations", allocations)
		}
	})
}

// BenchmarkKernels runs each instruction set beside the Go twin.
func BenchmarkKernels(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	const n = 1024
	in, out, taps := Aligned(2*n), Aligned(n), noise(r, 64)
	copy(in, noise(r, 2*n))
	for l := portable; l <= supported(); l++ {
		at(l, func() {
			fft := NewFFT(n)
			for _, c := range []struct {
				name string
				run  func()
			}{
				{"FIR64", func() { FIR(Floats(out), Floats(in), Floats(taps)[:64], 2) }},
				{"FIRComplex64", func() { FIRComplex(out, in, taps, 1) }},
				{"Correlate", func() { Correlate(in[:n], in[n:]) }},
				{"MulAdd", func() { MulAdd(out, in, in[n:]) }},
				{"FFT1024", func() { fft.Transform(out, in, false) }},
				{"Hadamard16", func() { copy(out, in); Hadamard(out, 16) }},
			} {
				b.Run(fmt.Sprint(c.name, "/", levelNames[l]), func(b *testing.B) {
					for b.Loop() {
						c.run()
					}
					b.ReportMetric(float64(b.N)*n/b.Elapsed().Seconds()/1e6, "Msample/s")
				})
			}
		})
	}
}
