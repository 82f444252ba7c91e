package grake

import (
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// combiner applies weights to one slot. Its two structures give the same values, as
// [symbol period][Hadamard row].
type combiner struct {
	chain.Window
	sf         int
	planeLen   int
	planes     []complex64 // [sample phase and antenna][chip]
	scrambling []complex64
	taps       []complex64
	offsets    []int32 // of each tap's finger, in planes
	finger     []complex64
}

func newCombiner(window chain.Window, sf int) *combiner {
	planeLen := cdma.SlotChips + window.Delays/cdma.SamplesPerChip
	return &combiner{
		Window: window, sf: sf, planeLen: planeLen, planes: kernel.Aligned(window.Span()), finger: kernel.Aligned(cdma.SlotChips),
		taps: make([]complex64, window.Fingers()), offsets: make([]int32, window.Fingers()),
	}
}

// load deals a slot's samples into planes, so that each finger sees its chips side by side.
func (c *combiner) load(x, scrambling []complex64) {
	planes := cdma.SamplesPerChip * c.Antennas
	for p := range planes {
		dsp.Gather(c.planes[p*c.planeLen:][:c.planeLen], x[p:], 1, planes)
	}
	c.scrambling = scrambling
}

func (c *combiner) offset(tap int) int {
	planes := cdma.SamplesPerChip * c.Antennas
	return tap%planes*c.planeLen + tap/planes
}

// place lists the taps that have a weight, and divides by the spreading factor on the way.
func (c *combiner) place(w []complex64) {
	c.taps, c.offsets = c.taps[:0], c.offsets[:0]
	for tap, weight := range w {
		if weight != 0 {
			c.taps, c.offsets = append(c.taps, kernel.Scaled(1/float32(c.sf), kernel.Conj(weight))), append(c.offsets, int32(c.offset(tap)))
		}
	}
}

func (c *combiner) despread(bins, chips []complex64) {
	kernel.MulConj(bins, chips, c.scrambling)
	kernel.Hadamard(bins, c.sf)
}

// equalise filters and then despreads.
func (c *combiner) equalise(bins, w []complex64) {
	c.place(w)
	kernel.FIRSparse(bins, c.planes, c.taps, c.offsets)
	c.despread(bins, bins)
}

// rake despreads each finger and then combines.
func (c *combiner) rake(bins, w []complex64) {
	c.place(w)
	clear(bins)
	for i, offset := range c.offsets {
		c.despread(c.finger, c.planes[offset:])
		kernel.FIRComplexAdd(bins, c.finger, c.taps[i:i+1], 0)
	}
}
