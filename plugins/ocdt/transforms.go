package ocdt

import (
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// transforms holds an FFT of every size, since the window may change with each burst.
type transforms struct {
	plans []*fft.Plan // by the logarithm of the size
	zeros []complex64
}

func newTransforms() *transforms {
	t := &transforms{zeros: vec.Make(uplink.MaxFFT)}
	for size := 1; size <= uplink.MaxFFT; size *= 2 {
		t.plans = append(t.plans, fft.New(size))
	}
	return t
}

func (t *transforms) plan(size int) *fft.Plan { return t.plans[bits.Len(uint(size))-1] }

func (t *transforms) forward(out, in []complex64) { t.plan(len(out)).Forward(out, in) }

// inverse is not scaled.
func (t *transforms) inverse(out, in []complex64) { t.plan(len(out)).Inverse(out, in) }

// response sets out to the transfer function of the taps h, which start at a lag and may outnumber its bins.
func (t *transforms) response(out, h []complex64, firstLag int) {
	padded := t.zeros[:len(out)]
	for l, gain := range h {
		padded[wrap(firstLag+l, len(out))] += gain
	}
	t.forward(out, padded)
	for l := range h {
		padded[wrap(firstLag+l, len(out))] = 0
	}
}

// wrap returns i mod size, from 0 up even if i is negative. size is a power of two.
func wrap(i, size int) int { return i & (size - 1) }
