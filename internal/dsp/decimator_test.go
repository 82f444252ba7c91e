package dsp_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

func TestTheDecimatorGivesTheDirectSum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		taps, outputs, factor := rapid.IntRange(1, 200).Draw(t, "taps"), rapid.IntRange(1, 700).Draw(t, "outputs"), 1<<rapid.IntRange(0, 4).Draw(t, "factor")
		d, w, x, y := dsp.NewDecimator(taps, outputs, factor), flowtest.Noise(1, taps), flowtest.Noise(2, (outputs-1)*factor+taps), make([]complex64, outputs)
		d.Load(x)
		d.Filter(y, w, 2)
		for n, got := range y {
			if want := 2 * kernel.Correlate(x[n*factor:][:taps], w); !(kernel.Norm(got-want) < 1e-7) {
				t.Fatalf("output %d is %v, want %v", n, got, want)
			}
		}
	})
}
