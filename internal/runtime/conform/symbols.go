package conform

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// leastLikeness is far above the 1/√n that n symbols reach with the wrong scrambling code, and is
// reached by two estimates whose SINRs are −6 dB even if their noise is independent.
const leastLikeness = 0.2

// sameSymbols wants a downlink receiver's symbols from a late start to be like those of the whole run.
// It looks at their later half, so that an adaptive receiver has settled.
func sameSymbols(c Case, whole, late *Outcome, offsets []int64) error {
	if !slices.ContainsFunc(c.Inputs, func(in Input) bool { return in.Connected && in.Format.Kind == "cdma.cells" }) {
		return nil
	}
	for i, out := range whole.Outputs {
		if out.Format.Kind != "symbols" || out.Format.Element != "cf32" || out.irregular {
			continue
		}
		want := numeric.View[complex64](out.Data)
		want = want[min(int(offsets[i])*out.Format.Width(), len(want)):]
		got := numeric.View[complex64](late.Outputs[i].Data)
		count := min(len(want), len(got))
		if like := likeness(want[count/2:count], got[count/2:count]); like < leastLikeness {
			return fmt.Errorf("the symbols of output %q have a correlation of %.2f with those of a start at 0", out.Name, like)
		}
	}
	return nil
}

// likeness returns |aᴴb| / (‖a‖·‖b‖). It is NaN if a is all zeros, since nothing can then be told.
func likeness(a, b []complex64) float64 {
	var cross complex128
	var energyA, energyB float64
	for i := range a {
		x := complex128(a[i])
		y := complex128(b[i])
		cross += cmplx.Conj(x) * y
		energyA += real(x * cmplx.Conj(x))
		energyB += real(y * cmplx.Conj(y))
	}
	return cmplx.Abs(cross) / math.Sqrt(energyA*cmp.Or(energyB, 1))
}
