package simd

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestGaussianValuesAreTheSameOnEverySet(t *testing.T) {
	draw := func() []float32 {
		g, out := NewGaussian(rand.New(rand.NewPCG(1, 2))), make([]float32, 1<<18)
		g.Fill(out[:48])
		g.Fill(out[48:])
		return out
	}
	var want []float32
	at(portable, func() { want = draw() })
	eachLevel(t, func(t *testing.T) {
		if !slices.Equal(draw(), want) {
			t.Error("the values differ from the Go twin's")
		}
	})
}

func TestAGaussianPairIsBoxAndMullersToTheEndOfTheTail(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first, second := rapid.Uint32().Draw(t, "first")>>rapid.IntRange(0, 32).Draw(t, "shift"), rapid.Uint32().Draw(t, "second")
		radius := math.Sqrt(-2 * math.Log((float64(first>>1)+(float64(second&255)+0.5)/256)/(1<<31)))
		sin, cos := math.Sincos(float64(int32(second)) / (1 << 32) * math.Pi)
		x, y := boxMuller(first, second)
		if miss := math.Hypot(float64(x)-radius*cos*(1-2*float64(first&1)), float64(y)-radius*sin); !(miss < 4e-6+2e-7/radius) {
			t.Fatalf("%v and %v lie %g from the true pair, at a radius of %g", x, y, miss, radius)
		}
	})
}

func TestGaussianTailsHoldToSixSigma(t *testing.T) {
	if os.Getenv("FLOWRUN_TEST_ALL") == "" { // package flowtest imports this one
		t.Skip("this test is long; set FLOWRUN_TEST_ALL=1 to run it")
	}
	if active == portable {
		t.Skip("ten billion values need SIMD")
	}
	const size, rounds = 1 << 12, 10 << 18
	g, values := NewGaussian(rand.New(rand.NewPCG(3, 4))), make([]complex64, size/2)
	beyond := map[float64]float64{5: 0, 5.5: 0, 6: 0}
	for range rounds {
		g.Fill(Floats(values))
		for _, x := range farOut(values) {
			for sigmas := range beyond {
				if math.Abs(float64(x)) > sigmas {
					beyond[sigmas]++
				}
			}
		}
	}
	for sigmas, got := range beyond {
		want := size * rounds * math.Erfc(sigmas/math.Sqrt2)
		if t.Logf("%g beyond %gσ, and %.1f expected", got, sigmas, want); math.Abs(got-want) > 3*math.Sqrt(want) {
			t.Fail()
		}
	}
}

var powers = make([]complex64, 1<<11)

// farOut returns the values if any may lie beyond 5σ. It sums the 32nd powers of the pairs' magnitudes, which is quick.
func farOut(values []complex64) []float32 {
	MulConj(powers, values, values)
	for range 3 {
		Mul(powers, powers, powers)
	}
	if Energy(powers) < float32(math.Pow(5, 32)) {
		return nil
	}
	return Floats(values)
}
