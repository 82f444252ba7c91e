package tpr

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// signal is a slot of despread values z = √α·H·s + u, with white u.
type signal struct {
	plan   cdma.Plan
	grants []cdma.Grant
	gains  []cdma.Gain
	z      []complex64
}

func newSignal(bits, streams int, alpha, noise float64) signal {
	random := rand.New(rand.NewPCG(uint64(bits), 1))
	points := make([]complex64, 1<<bits)
	for label := range points {
		points[label] = qam.WithBits(bits).Point(label)
	}
	s := signal{plan: cdma.Plan{Streams: streams, Codes: 1}, grants: slices.Repeat([]cdma.Grant{{Code: 1, Bits: int32(bits)}}, streams)}
	for i := range streams * streams {
		s.gains = append(s.gains, cdma.Gain{Response: []complex64{1 + 0.5i, 0.4, -0.3i, 0.8}[i]})
		if i%3 == 0 {
			s.gains[i].Noise = complex(float32(noise), 0)
		}
	}
	for period := range 10 * len(points) * 64 { // every pair of points as often as any other
		sent := [2]complex64{points[period%len(points)], points[period/len(points)%len(points)]}
		for n := range streams {
			z := complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(noise/2), 0))
			for m := range streams {
				z += vec.Scaled(float32(math.Sqrt(alpha)), s.gains[n*streams+m].Response*sent[m])
			}
			s.z = append(s.z, z)
		}
	}
	return s
}

func (s signal) slot() *slot {
	return &slot{plan: s.plan, grants: s.grants, link: newLink(s.gains, s.plan.Streams), z: s.z}
}

func (s signal) corrected() float64 {
	return corrected([]observation{new(observer).observe(s.slot())}).alpha
}

func TestEveryEstimatorIsExactWithNoNoise(t *testing.T) {
	const alpha = 0.37
	for _, bits := range []int{2, 4, 6} {
		one, two := newSignal(bits, 1, alpha, 1e-9), newSignal(bits, 2, alpha, 1e-9)
		firstOutput := make([]complex64, len(two.z)/2)
		vec.Gather(firstOutput, two.z, 2)
		for name, got := range map[string]float64{
			"corrected":  two.corrected(),
			"boundary":   boundary(two.slot(), 1),
			"amplitude":  amplitude(one.z, one.gains[0].Response, one.grants),
			"power":      power(firstOutput, []complex64{two.gains[0].Response, two.gains[1].Response}, one.grants),
			"parametric": parametric(1+15*alpha, 15),
			"signalled":  signalled(dsp.DB(15 * alpha)),
		} {
			if math.Abs(got/alpha-1) > 2e-3 {
				t.Errorf("%s with %d bits gives %.4f, want %g", name, bits, got, alpha)
			}
		}
	}
}

func TestNoiseBiasesTheMomentsButNotTheCorrectedEstimator(t *testing.T) {
	const alpha = 0.5
	s := newSignal(6, 2, alpha, 0.5)
	if db := dsp.DB(s.corrected() / alpha); math.Abs(db) > 0.1 {
		t.Errorf("corrected is off by %.2f dB", db)
	}
	if db := dsp.DB(boundary(s.slot(), alpha) / alpha); db < 2 {
		t.Errorf("boundary is off by only %.2f dB", db)
	}
}

func TestTheRankOneWeightsEqualADirectSolve(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		alpha, gains := 5*random.Float64(), make([]cdma.Gain, 4)
		for i := range gains {
			gains[i].Response = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
		}
		gains[0].Noise, gains[1].Noise, gains[2].Noise, gains[3].Noise = 1, 0.3+0.4i, 0.3-0.4i, 2
		l := newLink(gains, 2)
		for own := range 2 {
			// Cramer's rule on R + α·h·hᴴ of the other stream.
			r, h, other := l.noise, l.h[own], l.h[1-own]
			for i := range 4 {
				r[i/2][i%2] += complex(alpha, 0) * other[i/2] * cmplx.Conj(other[i%2])
			}
			det := r[0][0]*r[1][1] - r[0][1]*r[1][0]
			w := vector{(h[0]*r[1][1] - r[0][1]*h[1]) / det, (r[0][0]*h[1] - h[0]*r[1][0]) / det}
			got, ok := l.combiner(own, alpha)
			gain := dot(h, w)
			if miss := norm(got.w[0]*gain-w[0]) + norm(got.w[1]*gain-w[1]); !ok || miss > 1e-8 || math.Abs(got.sinr(alpha)-alpha*real(gain)) > 1e-4*(1+got.sinr(alpha)) {
				t.Fatalf("stream %d has the weights %v and the SINR %g; want %v and %g", own, got.w, got.sinr(alpha), w, alpha*real(gain))
			}
		}
	})
}

func TestAFixedMeanAcrossSubframesIsEquation16(t *testing.T) {
	var a acrossSubframes
	var got []float64
	for _, alpha := range []float64{8, 4, 0, 2} { // the third is erased
		a.startSubframe()
		a.fixed(100, 0.75) // an earlier slot of the subframe, which must not count twice
		if alpha == 0 {
			a.latest = a.earlier
		}
		got = append(got, a.fixed(alpha, 0.75))
	}
	if want := []float64{8, 7, 0, 5.75}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheWeightedMeanSmoothsNoiseButFollowsAClearStep(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var noisy, clean acrossSubframes
	var squares float64
	for i := range 1000 {
		noisy.startSubframe()
		miss := noisy.weighted(estimate{alpha: max(1+0.5*random.NormFloat64(), 1e-3), variance: 0.25}) - 1
		squares += miss * miss / 1000

		clean.startSubframe()
		alpha := float64(1 + 3*(i%2))
		if got := clean.weighted(estimate{alpha: alpha, variance: 1e-4 * alpha * alpha}); math.Abs(got/alpha-1) > 0.01 {
			t.Fatalf("a clear ratio of %g became %g", alpha, got)
		}
	}
	// A steady Kalman gain of 0.39 leaves 0.39/(2 − 0.39) of the variance.
	if want := 0.25 * 0.24; math.Abs(squares/want-1) > 0.3 {
		t.Errorf("the variance is %.3f, want about %.3f", squares, want)
	}
}
