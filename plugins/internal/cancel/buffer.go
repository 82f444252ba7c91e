package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// buffer is a slot's samples and their margins, as the spectra of overlapping blocks. They stay in that form while
// the cells are cancelled, so subtracting a cell or filtering one out costs one transform at the chip rate for each block.
//
// A block is right only between its guards. That part is the block's own, and those parts tile the slot.
// Chips are counted from the slot's start.
type buffer struct {
	grid               *grid
	origin, blocks     int         // the first block's first chip, and the number in use
	spectra            []complex64 // [block][antenna], stride apart
	stride             int
	measured           float64     // the slot's energy; 0 if the spectra have changed since
	narrow, blockChips []complex64 // scratch: the spectrum of a block's chips, and those chips
	sums               filter      // scratch
}

// span is the chips from first up to end.
type span struct{ first, end int }

func spanOf(first int, chips []complex64) span { return span{first, first + len(chips)} }

func (s span) within(other span) span { return span{max(s.first, other.first), min(s.end, other.end)} }
func (s span) length() int            { return s.end - s.first }

// of returns the span's part of values that start at the chip origin.
func (s span) of(values []complex64, origin int) []complex64 {
	return values[s.first-origin : s.end-origin]
}

var wholeSlot = span{0, cdma.SlotChips}

func newBuffer(g *grid) *buffer {
	const skew = 24 // values between spectra, which keeps them from sharing the cache's sets
	b := &buffer{grid: g, stride: len(g.wide) + skew, narrow: vec.Make(g.chips), blockChips: vec.Make(g.chips + skew)[skew:], sums: g.newFilter()}
	b.cover(span{0, cdma.BufferChips + cdma.PilotChips}) // cells' symbols are at most one apart
	b.spectra = vec.Make(b.blocks * g.window.Antennas * b.stride)
	return b
}

// cover lays the blocks over some chips. The outermost chips meet signal that is not cancelled anyway, so they need only lie clear of the taper.
func (b *buffer) cover(chips span) {
	g := b.grid
	b.origin = chips.first - taperChips
	b.blocks = max(chips.length()+2*taperChips-2*g.guard+g.hop()-1, g.hop()) / g.hop()
}

func (b *buffer) spectrum(block, antenna int) []complex64 {
	return b.spectra[(block*b.grid.window.Antennas+antenna)*b.stride:][:len(b.grid.wide)]
}

func (b *buffer) whole(block int) span {
	first := b.origin + block*b.grid.hop()
	return span{first, first + b.grid.chips}
}

func (b *buffer) own(block int) span {
	s := b.whole(block)
	if block > 0 {
		s.first += b.grid.guard
	}
	if block < b.blocks-1 {
		s.end -= b.grid.guard
	}
	return s
}

// ownAround returns the own part of the block that holds a chip.
func (b *buffer) ownAround(chip int) span {
	return b.own(min(max(chip-b.origin-b.grid.guard, 0)/b.grid.hop(), b.blocks-1))
}

// load takes samples that start so many before the slot, and covers the given chips.
func (b *buffer) load(samples []complex64, before int, chips span) {
	b.cover(chips)
	b.measured = 0
	antennas, wide := b.grid.window.Antennas, b.grid.wide
	held := span{-before, len(samples)/antennas - before} // in samples
	for block := range b.blocks {
		wanted := spanOf(cdma.SamplesPerChip*b.whole(block).first, wide)
		part := wanted.within(held)
		for antenna := range antennas {
			if part != wanted {
				clear(wide)
			}
			if part.length() > 0 {
				vec.Gather(part.of(wide, wanted.first), samples[(part.first+before)*antennas+antenna:], antennas)
			}
			b.grid.sampleTaper.apply(wide)
			b.grid.samplePlan.Forward(b.spectrum(block, antenna), wide)
		}
	}
}

// clearLike makes it a buffer of zeros with another's blocks.
func (b *buffer) clearLike(other *buffer) {
	b.origin = other.origin
	b.blocks = other.blocks
	clear(b.spectra[:b.blocks*b.grid.window.Antennas*b.stride])
}

// transformChips leaves in narrow a block's spectrum of the given part of some chips, which start at first.
func (b *buffer) transformChips(block int, part span, chips []complex64, first int) {
	whole := b.whole(block)
	if part != whole {
		clear(b.blockChips)
	}
	copy(part.of(b.blockChips, whole.first), part.of(chips, first))
	b.grid.chipTaper.apply(b.blockChips)
	b.grid.chipPlan.Forward(b.narrow, b.blockChips)
}

// add adds the signal of chips that start at first, and come through a response: Y ← Y + H·C.
func (b *buffer) add(chips []complex64, first int, response filter) {
	g := b.grid
	b.measured = 0
	chipsBelow, chipsAbove := g.sides(b.narrow)
	for block := range b.blocks {
		part := b.whole(block).within(spanOf(first, chips))
		if part.length() <= 0 {
			continue
		}
		b.transformChips(block, part, chips, first)
		for antenna := range g.window.Antennas {
			below, above := g.sides(b.spectrum(block, antenna))
			responseBelow, responseAbove := g.sides(g.band(response, antenna))
			vec.MulAdd(below, responseBelow, chipsBelow)
			vec.MulAdd(above, responseAbove, chipsAbove)
		}
	}
}

// combine sets the chips from first on to the output of some weights, Σ W*·Y transformed back with no scaling.
// With a response as the weights, that is 2N times its matched filter.
func (b *buffer) combine(chips []complex64, first int, weights filter) {
	g := b.grid
	chipsBelow, chipsAbove := g.sides(b.narrow)
	for block := range b.blocks {
		part := b.own(block).within(spanOf(first, chips))
		if part.length() <= 0 {
			continue
		}
		clear(b.narrow)
		for antenna := range g.window.Antennas {
			below, above := g.sides(b.spectrum(block, antenna))
			weightsBelow, weightsAbove := g.sides(g.band(weights, antenna))
			vec.MulConjAdd(chipsBelow, below, weightsBelow)
			vec.MulConjAdd(chipsAbove, above, weightsAbove)
		}
		g.chipPlan.Inverse(b.blockChips, b.narrow)
		copy(part.of(chips, first), part.of(b.blockChips, b.whole(block).first))
	}
}

// matchedScale turns what combine gives for a response into Σ h*·y.
func (b *buffer) matchedScale() float32 { return 1 / float32(len(b.grid.wide)) }

// correlate sets fingers = Σₙ y·chips[n]*, with y the fingers of chip first + n.
func (b *buffer) correlate(fingers, chips []complex64, first int) {
	g := b.grid
	chipsBelow, chipsAbove := g.sides(b.narrow)
	clear(b.sums)
	for block := range b.blocks {
		part := b.own(block).within(spanOf(first, chips))
		if part.length() <= 0 {
			continue
		}
		b.transformChips(block, part, chips, first)
		for antenna := range g.window.Antennas {
			below, above := g.sides(b.spectrum(block, antenna))
			sumsBelow, sumsAbove := g.sides(g.band(b.sums, antenna))
			vec.MulConjAdd(sumsBelow, below, chipsBelow)
			vec.MulConjAdd(sumsAbove, above, chipsAbove)
		}
	}
	g.toFingers(fingers, b.sums)
}

// samples returns 2N times the samples of a part of a block, on one antenna. They are good until the grid is next used.
func (b *buffer) samples(block, antenna int, part span) []complex64 {
	wide, origin := b.grid.wide, b.whole(block).first
	b.grid.samplePlan.Inverse(wide, b.spectrum(block, antenna))
	return wide[cdma.SamplesPerChip*(part.first-origin) : cdma.SamplesPerChip*(part.end-origin)]
}

// energy is that of the samples of some chips, on all the antennas.
func (b *buffer) energy(chips span) (sum float64) {
	scale := float64(b.matchedScale())
	for block := range b.blocks {
		part := b.own(block).within(chips)
		if part.length() <= 0 {
			continue
		}
		for antenna := range b.grid.window.Antennas {
			sum += scale * scale * float64(vec.Energy(b.samples(block, antenna, part)))
		}
	}
	return sum
}

// slotEnergy is that of the slot, with no margins.
func (b *buffer) slotEnergy() float64 {
	if b.measured == 0 {
		b.measured = b.energy(wholeSlot)
	}
	return b.measured
}

// roughPower is a sample's on one antenna, from a single block. A quarter of the way through the slot, a channel's slope shows as it does on average.
func (b *buffer) roughPower() float32 {
	part := b.ownAround(cdma.SlotChips / 4).within(wholeSlot)
	return float32(b.energy(part)) / float32(cdma.SamplesPerChip*part.length()*b.grid.window.Antennas)
}

// store writes the slot's samples as they now are. out has as many as the slot, on every antenna.
func (b *buffer) store(out []complex64) {
	antennas := b.grid.window.Antennas
	for block := range b.blocks {
		part := b.own(block).within(wholeSlot)
		first := cdma.SamplesPerChip * part.first
		count := min(cdma.SamplesPerChip*part.length(), len(out)/antennas-first)
		if count <= 0 {
			continue
		}
		for antenna := range antennas {
			samples := b.samples(block, antenna, part)[:count]
			vec.Scale(samples, samples, b.matchedScale())
			vec.Scatter(out[first*antennas+antenna:], samples, antennas)
		}
	}
}
