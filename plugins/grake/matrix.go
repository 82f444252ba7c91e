package grake

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
	"github.com/flowrun-dsp/flowrun/internal/linalg"
)

// matrix is an impairment covariance among all the candidate fingers, by columns.
type matrix struct {
	n      int
	values []complex64
}

// loading is the share of the mean power that is added to the diagonal before a solve. At two
// samples a chip the fingers depend on one another, so R alone is near singular.
const loading = 1e-4

func (r matrix) column(j int) []complex64 { return r.values[j*r.n:][:r.n] }
func (r matrix) power(i int) float32      { return real(r.values[i*r.n+i]) }

func (r matrix) load() (sum float32) {
	for i := range r.n {
		sum += r.power(i)
	}
	return loading * sum / float32(r.n)
}

// times sets out = R·w.
func (r matrix) times(out, w []complex64) { kernel.FIRComplex(out[:r.n], r.values, w[:r.n], r.n) }

// covarianceFormat describes a stream of matrices: for each column, a window of fingers.
func covarianceFormat(w chain.Window) sdk.Format {
	return w.Format(sdk.Axis{Name: "columns", Size: w.Fingers()})
}

func covarianceWindow(in *sdk.In[complex64]) (chain.Window, error) {
	w, err := chain.WindowOf(in)
	if err == nil && in.Format.Width() != w.Fingers()*w.Fingers() {
		err = in.Mismatch("a column for each of its %d fingers", w.Fingers())
	}
	return w, err
}

// solver finds w = R⁻¹c on a set of fingers.
type solver struct {
	cholesky *linalg.Cholesky
	fingers  []int
	packed   []complex64
}

func newSolver(n int) *solver {
	return &solver{cholesky: linalg.NewCholesky(n), packed: kernel.Aligned(n)}
}

// factor prepares for the given fingers, and tells whether R can be inverted on them.
func (s *solver) factor(r matrix, fingers []int) bool {
	s.fingers = fingers
	all := len(fingers) == r.n && slices.IsSorted(fingers)
	return s.cholesky.Factor(len(fingers), r.load(), func(out []complex64, first, j int) {
		column := r.column(fingers[j])
		if all {
			copy(out, column[first:])
			return
		}
		for i, f := range fingers[first:] {
			out[i] = column[f]
		}
	})
}

// solve sets the weights of the fingers, and the rest of w to zero.
func (s *solver) solve(w, c []complex64) {
	for i, f := range s.fingers {
		s.packed[i] = c[f]
	}
	s.cholesky.Solve(s.packed)
	clear(w)
	for i, f := range s.fingers {
		w[f] = s.packed[i]
	}
}
