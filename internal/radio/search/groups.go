package search

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

// guess is a group whose frames start so many slots before a timing.
type guess struct {
	group, slot int
	score       float32
}

func (g guess) position(signal *phases, timing int) int {
	return numeric.Mod(signal.first+int64(timing-g.slot*cdma.SlotSamples), frameSamples(cdma.WCDMA))
}

// groupSearch is the second of the three steps: the secondary codes at a slot timing give the group and the frame timing.
// A guess says which code each slot has. With the carrier right, a frame's slots add coherently:
//
//	score = Σ over frames and antennas |Σ over slots Σₙ x[τ + 2n]·(primary[n] + secondary[n])|²
//
// Otherwise each slot's power counts alone.
type groupSearch struct {
	// heard is [code][slot][lane]: its correlation plus the primary code's. A lane is one frame of one antenna.
	// The slots come twice over, so that any turn of the frame is a slice.
	heard []complex64
	lanes int
	sums  []complex64 // [turn][lane], for one group
	ones  [wcdma.FrameSlots]complex64
}

const schFrames = SCHSamples / cdma.SlotSamples / wcdma.FrameSlots

func newGroupSearch(antennas int) *groupSearch {
	lanes := schFrames * antennas
	s := &groupSearch{
		heard: vec.Make(len(wcdma.Secondary) * 2 * wcdma.FrameSlots * lanes),
		lanes: lanes,
		sums:  vec.Make(wcdma.FrameSlots * lanes),
	}
	for i := range s.ones {
		s.ones[i] = 1
	}
	return s
}

// at is where heard has the lanes of a code in a slot.
func (s *groupSearch) at(code, slot int) int { return (code*2*wcdma.FrameSlots + slot) * s.lanes }

// likeliest fills best with the likeliest guesses at a slot timing, in order.
func (s *groupSearch) likeliest(best []guess, signal *phases, timing int, coherent bool) {
	s.hear(signal, timing)
	if !coherent {
		vec.MulConj(s.heard, s.heard, s.heard)
	}
	clear(best)
	for group := range wcdma.Groups {
		var offsets [wcdma.FrameSlots]int32
		for slot := range offsets {
			offsets[slot] = int32(s.at(wcdma.SecondaryOf(group, slot), slot))
		}
		fir.Sparse(s.sums, s.heard, s.ones[:], offsets[:])
		if coherent {
			vec.MulConj(s.sums, s.sums, s.sums)
		}
		for turn := range wcdma.FrameSlots { // the signal's slot in which the frame starts
			g := guess{group: group, slot: (wcdma.FrameSlots - turn) % wcdma.FrameSlots}
			for _, power := range s.sums[turn*s.lanes:][:s.lanes] {
				g.score += real(power)
			}
			rankGuess(best, g)
		}
	}
}

// hear correlates each whole slot with every code.
func (s *groupSearch) hear(signal *phases, timing int) {
	clear(s.heard)
	for slot := range wholeSlots(signal.samples) {
		for antenna := range signal.antennas {
			lane := slot/wcdma.FrameSlots*signal.antennas + antenna
			chips := signal.chips(antenna, slot*cdma.SlotSamples+timing, wcdma.SCHChips)
			primary := vec.Correlate(chips, wcdma.Primary[:])
			for code := range wcdma.Secondary {
				both := primary + vec.Correlate(chips, wcdma.Secondary[code][:])
				s.heard[s.at(code, slot%wcdma.FrameSlots)+lane] = both
				s.heard[s.at(code, slot%wcdma.FrameSlots+wcdma.FrameSlots)+lane] = both
			}
		}
	}
}

// rankGuess puts a guess in its place among the best, if it has one.
func rankGuess(best []guess, g guess) {
	for i := range best {
		if g.score > best[i].score {
			best[i], g = g, best[i]
		}
	}
}
