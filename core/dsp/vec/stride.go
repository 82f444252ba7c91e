package vec

import (
	"fmt"
	"math/bits"

	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// Gather sets out[i] = in[i·stride], which picks one channel out of several that are interleaved.
// in may be longer than that needs.
func Gather(out, in []complex64, stride int) {
	checkStride("Gather", len(out), len(in), stride)
	if stride == 1 {
		copy(out, in)
		return
	}
	if len(out) > 1 && overtakes(out, in[:(len(out)-1)*stride+1]) {
		overlapping("Gather")
	}
	if stride == 2 {
		simd.Evens(out, in)
		return
	}
	for i := range out {
		out[i] = in[i*stride]
	}
}

// Scatter sets out[i·stride] = in[i], and leaves the rest of out alone. It does not work in place.
func Scatter(out, in []complex64, stride int) {
	checkStride("Scatter", len(in), len(out), stride)
	if stride == 1 {
		copy(out, in)
		return
	}
	if len(in) > 1 {
		span := out[:(len(in)-1)*stride+1]
		if &span[0] == &in[0] || overtakes(span, in) || overtakes(in, span) {
			overlapping("Scatter")
		}
	}
	for i, x := range in {
		out[i*stride] = x
	}
}

func checkStride(function string, count, length, stride int) {
	overflow, last := bits.Mul(uint(count-1), uint(stride))
	if stride < 1 || count > 0 && (overflow != 0 || last >= uint(length)) {
		panic(fmt.Sprintf("vec.%s: %d values at a stride of %d do not fit a slice of %d", function, count, stride, length))
	}
}
