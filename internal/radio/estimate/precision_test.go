package estimate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// denseCovariance factors snr·K + I.
func denseCovariance(t *testing.T, d *dopplerSearch, snr float64, slots int) *mat.Cholesky {
	t.Helper()
	covariance := mat.NewSymDense(slots, nil)
	for i := range slots {
		for j := range i + 1 {
			covariance.SetSym(i, j, snr*d.correlations[d.index][i-j])
		}
		covariance.SetSym(i, i, covariance.At(i, i)+1)
	}
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		t.Fatal("the covariance is not positive definite")
	}
	return &factor
}

func TestTheSmootherFollowsAStreamFromStartToEnd(t *testing.T) {
	const span = 76
	d, s := newDopplerSearch(span, 1), newSmoother(span)
	for _, d.index = range []int{0, 8, dopplerSteps - 1} {
		for _, snr := range []float64{minSNR, 1, maxSNR} {
			// As a stream starts, runs, ends, and starts afresh.
			for _, c := range [][2]int{{1, 0}, {27, 0}, {28, 1}, {span, 49}, {span, 75}, {span, span}, {span, 3}, {5, 5}} {
				slots, wanted := c[0], c[1]
				want := mat.NewVecDense(slots, nil)
				for i := range slots {
					want.SetVec(i, snr*d.correlations[d.index][max(i-wanted, wanted-i)])
				}
				if err := denseCovariance(t, d, snr, slots).SolveVecTo(want, want); err != nil {
					t.Fatal(err)
				}
				for i, got := range s.design(d, snr, slots, wanted) {
					if !(math.Abs(float64(got)-want.AtVec(i)) < 2e-6) {
						t.Fatalf("step %d, SNR %g, slot %d of %d: weight %d is %g, want %g", d.index, snr, wanted, slots, i, got, want.AtVec(i))
					}
				}
			}
		}
	}
}

func TestPrecisionGivesTheGaussianLikelihood(t *testing.T) {
	const slots, snr = 301, 100
	d := newDopplerSearch(slots, 1)
	x := gaussian(rand.New(rand.NewPCG(3, 4)), slots)
	copy(d.padded, x)
	for _, d.index = range []int{0, dopplerSteps - 1, 0} {
		factor, want := denseCovariance(t, d, snr, slots), 0.0
		for _, turn := range []complex64{1, 1i} {
			part, solved := mat.NewVecDense(slots, nil), mat.NewVecDense(slots, nil)
			for i := range x {
				part.SetVec(i, float64(real(turn*x[i])))
			}
			if err := factor.SolveVecTo(solved, part); err != nil {
				t.Fatal(err)
			}
			want += mat.Dot(part, solved)
		}
		d.precision.set(d, d.index, snr, slots)
		if got := d.precision.weigh(d.padded, d.scratch, 1); !(math.Abs(got/want-1) < 1e-5) {
			t.Errorf("step %d: xᴴT⁻¹x is %g, want %g", d.index, got, want)
		}
		if got := d.precision.logDet; !(math.Abs(got-factor.LogDet()) < 1e-6) {
			t.Errorf("step %d: ln |T| is %g, want %g", d.index, got, factor.LogDet())
		}
	}
}
