package estimate

import (
	"math/bits"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// AlignChips is how far a neighbour's own pilot symbols may lie from the serving cell's slot.
const AlignChips = cdma.PilotChips

// Correlator correlates a slot with each cell's pilot, at every finger of a window:
//
//	g[f] = (1/N)·Σₙ x[n·D + f]·(pilot·scrambling[n])*,  with D values in a chip
//
// It sums X·C* over the slot's blocks, and transforms back once. The samples' spectra X serve every cell,
// and the code's spectrum C is at the chip rate, so it repeats D times.
type Correlator struct {
	window       cdma.Window
	transmitters int
	scpich       []complex64 // its code; nil for the diversity pilot

	chipPlan, samplePlan *fft.Plan
	spectra              [][]complex64 // by block
	code, codeSpectrum   []complex64
	sum                  []complex64
	hop                  int // chips from one block to the next

	// The slot. Its chips are counted from AlignChips before it.
	slot   int64
	origin int // the first block's first chip
	blocks int
}

// NewCorrelator takes the code of an S-CPICH that is the second antenna's pilot, or 0.
func NewCorrelator(window cdma.Window, transmitters, scpich int) *Correlator {
	const (
		leastChips      = 512 // a smaller transform costs more for each value
		windowsInABlock = 8   // at least, since each block wastes one
	)
	windowChips := window.Delays / cdma.SamplesPerChip
	chips := max(1<<bits.Len(uint(windowsInABlock*windowChips-1)), leastChips)
	values := chips * cdma.SamplesPerChip * window.Antennas
	c := &Correlator{
		window:       window,
		transmitters: transmitters,
		chipPlan:     fft.New(chips),
		samplePlan:   fft.New(values),
		code:         vec.Make(chips),
		codeSpectrum: vec.Make(chips),
		sum:          vec.Make(values),
		hop:          chips - windowChips,
	}
	for range numeric.CeilDiv(cdma.SlotChips+2*AlignChips, c.hop) {
		c.spectra = append(c.spectra, vec.Make(values))
	}
	if scpich != 0 {
		c.scpich = slices.Repeat([]complex64{1}, cdma.PilotChips)
		cdma.Options{SCPICH: scpich}.SpreadSCPICH(c.scpich)
	}
	return c
}

// firstChip is where a cell's measurement starts, counted from AlignChips before the slot.
// Whole pairs of the cell's own symbols keep its other codes, and its other antenna, orthogonal.
func firstChip(cell cdma.Cell) int {
	return numeric.Mod(int(cell.OffsetChips)+AlignChips, 2*AlignChips)
}

// Load takes a slot's number, its cells, and its samples as the window shows them from AlignChips earlier.
// Samples that x lacks count as zeros. Those that no usable cell needs are not read.
func (c *Correlator) Load(slot int64, cells []cdma.Cell, x []complex64) {
	c.slot = slot
	first, last := 2*AlignChips, -1
	for _, cell := range cells {
		if cell.Usable != 0 {
			first = min(first, firstChip(cell))
			last = max(last, firstChip(cell))
		}
	}
	if last < 0 {
		return
	}
	c.origin = first
	c.blocks = numeric.CeilDiv(last-first+cdma.SlotChips, c.hop)
	perChip := cdma.SamplesPerChip * c.window.Antennas
	x = x[:min(last*perChip+c.window.Span(), len(x))]
	for block, spectrum := range c.spectra[:c.blocks] {
		in := x[min((first+block*c.hop)*perChip, len(x)):]
		if len(in) < len(spectrum) {
			clear(c.sum[copy(c.sum, in):])
			in = c.sum
		}
		c.samplePlan.Forward(spectrum, in[:len(spectrum)])
	}
}

// Measure writes the correlation of one of the loaded cells, as [transmitter][finger]. For one that is not usable it is zero.
// The symbols in which the two antennas' pilots agree measure g₀ + g₁, and the rest g₀ − g₁. An S-CPICH has a code of its own.
func (c *Correlator) Measure(raw []complex64, cell cdma.Cell) {
	if cell.Usable == 0 {
		clear(raw)
		return
	}
	fingers := c.window.Fingers()
	for part := range c.transmitters {
		c.correlate(raw[part*fingers:][:fingers], cell, part)
	}
	if c.transmitters == 1 || c.scpich != nil {
		return
	}
	agree, differ := raw[:fingers], raw[fingers:]
	for f := range agree {
		agree[f], differ[f] = agree[f]+differ[f], agree[f]-differ[f]
	}
}

// correlate measures one part: an antenna's own code, or the symbols of one sign of the diversity pilot.
func (c *Correlator) correlate(g []complex64, cell cdma.Cell, part int) {
	clear(c.sum)
	chips := len(c.code)
	for block, spectrum := range c.spectra[:c.blocks] {
		if !c.spell(cell, part, block) {
			continue
		}
		c.chipPlan.Forward(c.codeSpectrum, c.code)
		for at := 0; at < len(spectrum); at += chips {
			vec.MulConjAdd(c.sum[at:at+chips], spectrum[at:at+chips], c.codeSpectrum)
		}
	}
	c.samplePlan.Inverse(c.sum, c.sum)
	scale := 1 / float32(cdma.SlotChips*len(c.sum))
	vec.ScaleComplex(g, c.sum[:len(g)], vec.Scaled(scale, vec.Conj(c.window.Standard.Pilot())))
}

// spell sets code to a part's chips within a block, and tells whether it has any there.
func (c *Correlator) spell(cell cdma.Cell, part, block int) (used bool) {
	zero := c.slot*cdma.SlotChips - AlignChips
	start := c.origin + block*c.hop
	clear(c.code)
	for symbol := range cdma.SlotPilots {
		first := firstChip(cell) + symbol*cdma.PilotChips
		from, to := max(first, start), min(first+cdma.PilotChips, start+c.hop)
		if from >= to || !c.holds(part, cell.PilotSymbol(zero+int64(first))) {
			continue
		}
		used = true
		chips := c.code[from-start : to-start]
		copy(chips, cell.ScramblingFrom(zero+int64(from)))
		if part == 1 && c.scpich != nil {
			vec.Mul(chips, chips, c.scpich[from-first:to-first])
		}
	}
	return used
}

// holds tells whether a part takes in a symbol, counted from the frame's start.
func (c *Correlator) holds(part, symbol int) bool {
	if c.transmitters == 1 || c.scpich != nil {
		return true
	}
	differs := cdma.PilotSign(1, symbol) < 0
	return differs == (part == 1)
}
