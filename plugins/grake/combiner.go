package grake

import (
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// combiner applies weights to one slot.
type combiner struct {
	chain.Window
	sf       int
	planeLen int
	planes   []complex64 // [sample phase and antenna][chip]
	taps     []complex64
	offsets  []int32 // of each tap's finger, in planes
	bins     []complex64
}

func newCombiner(window chain.Window, sf int) *combiner {
	planeLen := cdma.SlotChips + window.Delays/cdma.SamplesPerChip
	return &combiner{
		Window: window, sf: sf, planeLen: planeLen, planes: kernel.Aligned(window.Span()), bins: kernel.Aligned(cdma.SlotChips),
		taps: make([]complex64, window.Fingers()), offsets: make([]int32, window.Fingers()),
	}
}

// load deals a slot's samples into planes, so that each finger sees its chips side by side.
func (c *combiner) load(x []complex64) {
	planes := cdma.SamplesPerChip * c.Antennas
	for p := range planes {
		dsp.Gather(c.planes[p*c.planeLen:][:c.planeLen], x[p:], 1, planes)
	}
}

// place lists the fingers that have a weight. The taps also divide by the spreading factor.
func (c *combiner) place(w []complex64) {
	c.taps, c.offsets = c.taps[:0], c.offsets[:0]
	planes := cdma.SamplesPerChip * c.Antennas
	for f, weight := range w {
		if weight != 0 {
			c.taps = append(c.taps, kernel.Scaled(1/float32(c.sf), kernel.Conj(weight)))
			c.offsets = append(c.offsets, int32(f%planes*c.planeLen+f/planes))
		}
	}
}

// equalise filters and then despreads. It returns [symbol period][Hadamard row].
func (c *combiner) equalise(w, scrambling []complex64) []complex64 {
	c.place(w)
	kernel.FIRSparse(c.bins, c.planes, c.taps, c.offsets)
	kernel.MulConj(c.bins, c.bins, scrambling)
	kernel.Hadamard(c.bins, c.sf)
	return c.bins
}
