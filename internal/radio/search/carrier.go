package search

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

// longPiece is how many chips the searches below take at once: some 2 ms, or 3 for cdma2000.
func longPiece(s cdma.Standard) int {
	if s == cdma.CDMA2000 {
		return pieceChips
	}
	return 2 * pieceChips
}

// searchFFT holds a frame and a piece.
const searchFFT = 1 << 16

// frameSearch correlates a long piece with a whole frame of a code, in one transform.
type frameSearch struct {
	frameSamples   int
	fft            *fft.Plan
	piece, product []complex64
	twice          []complex64 // the code's spectrum twice over, so that a shift of it is a slice
}

func newFrameSearch(cell cdma.Cell) *frameSearch {
	s := &frameSearch{
		frameSamples: frameSamples(cell.Standard),
		fft:          fft.New(searchFFT),
		piece:        vec.Make(searchFFT),
		product:      vec.Make(searchFFT),
		twice:        vec.Make(2 * searchFFT),
	}
	s.fft.Forward(s.twice[:searchFFT], cdma.Scrambling(cell)[:searchFFT])
	copy(s.twice[searchFFT:], s.twice)
	return s
}

// tallest transforms the product back, and returns its greatest power at any chip of a frame.
func (s *frameSearch) tallest() (chip int, most float32) {
	s.fft.Inverse(s.product, s.product)
	for i, c := range s.product[:s.frameSamples/cdma.SamplesPerChip] {
		if power := vec.Norm(c); power > most {
			chip = i
			most = power
		}
	}
	return chip, most
}

// Carrier returns the likeliest carrier of the serving cell, over every offset and both senses of the spectrum. An offset
// is a shift of the piece's spectrum, so each costs one transform. The answer may be noise: Locate tells.
func (s *Pilots) Carrier(signal Signal, antenna int) track.Carrier {
	if s.wide == nil {
		s.wide = newFrameSearch(distinctCodes(s.cells)[0])
	}
	return s.wide.carrier(signal, s.cells[0].Standard, antenna)
}

func (s *frameSearch) carrier(signal Signal, standard cdma.Standard, antenna int) (best track.Carrier) {
	chips := longPiece(standard)
	// With offsets three quarters of a turn in a piece apart, and the second sample phase's half-way between, the worst loses 2 dB.
	step := searchFFT * 3 / 4 / chips
	reach := int(reachHz / standard.Every(1).Float() * searchFFT)
	if signal.Len() < chips*cdma.SamplesPerChip {
		return best
	}
	var most float32
	for phase := range cdma.SamplesPerChip {
		if !transformPiece(s.fft, s.piece, signal.Values[phase*signal.Antennas+antenna%signal.Antennas:], chips, signal.Antennas) {
			continue
		}
		for _, inverted := range []bool{false, true} {
			if inverted { // the spectrum of x* is X*(−f)
				slices.Reverse(s.piece[1:])
				vec.Conjugate(s.piece)
			}
			for bin := -reach + phase*step/2; bin <= reach; bin += step {
				shifted := s.twice[numeric.Mod(-bin, searchFFT):][:searchFFT]
				vec.MulConj(s.product, shifted, s.piece)
				if _, power := s.tallest(); power > most {
					best = track.Carrier{Turns: float64(bin) / searchFFT / cdma.SamplesPerChip, Inverted: inverted}
					most = power
				}
			}
		}
	}
	return best
}

// EveryCode tries all of W-CDMA's codes at every timing, for cells that send no synchronisation channel. The carrier
// must be within about 200 Hz. It returns them strongest first.
func (f *Finder) EveryCode(signal Signal) (found []Found) {
	s := newFrameSearch(cdma.Cell{})
	chips := longPiece(cdma.WCDMA)
	var pieces [cdma.SamplesPerChip][]complex64
	for phase := range pieces {
		if signal.Len() < chips*cdma.SamplesPerChip || !transformPiece(s.fft, s.piece, signal.Values[phase*signal.Antennas:], chips, signal.Antennas) {
			return nil
		}
		pieces[phase] = slices.Clone(s.piece)
	}
	for cell := range wcdma.Groups * wcdma.GroupCells {
		code := s.twice[:searchFFT]
		wcdma.Scrambling(code, cell)
		copy(code[wcdma.FrameChips:], code)
		s.fft.Forward(code, code)
		for phase, piece := range pieces {
			const worthConfirming = 14 // times the noise, which passes it somewhere in a frame for one code in 30
			vec.MulConj(s.product, code, piece)
			if chip, power := s.tallest(); power > worthConfirming {
				position := numeric.Mod(signal.First+int64(phase-chip*cdma.SamplesPerChip), s.frameSamples)
				found = f.confirm(found, signal, cell, position)
			}
		}
	}
	return byStrength(found)
}
