package grake

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/equalise"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// matrix is an impairment covariance among all the candidate fingers, by columns.
type matrix struct {
	n      int
	values []complex64
}

const loading = equalise.Loading

// rankLoading is how many times as much is added when fingers are ranked by weight. With light
// loading the largest weights go to pairs of neighbours that nearly cancel.
const rankLoading = 1000

func (r matrix) column(j int) []complex64 { return r.values[j*r.n:][:r.n] }
func (r matrix) power(i int) float32      { return real(r.values[i*r.n+i]) }

func (r matrix) load() (sum float32) {
	for i := range r.n {
		sum += r.power(i)
	}
	return loading * sum / float32(r.n)
}

// shrink adds a share of the mean power to the diagonal.
func (r matrix) shrink(share float32) {
	extra := complex(share/loading*r.load(), 0)
	for i := range r.n {
		r.values[i*r.n+i] += extra
	}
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
