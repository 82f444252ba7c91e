package downlink

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// The search correlates pieces of signal coherently, and adds their powers. A piece is about a
// millisecond, which a Doppler or carrier shift of a few hundred hertz leaves whole.
const (
	pieceChips    = 4096
	searchPieces  = 8
	searchSamples = searchPieces * pieceChips * cdma.SamplesPerChip
	frameSamples  = cdma.FrameChips * cdma.SamplesPerChip
	searchFFT     = 1 << 16 // holds a frame and a piece
	// falseAlarm is the chance that noise passes for a cell at one timing.
	falseAlarm = 1e-11
)

// searcher finds where the frames of given cells start, from their pilots alone.
type searcher struct {
	forward, inverse *kernel.FFT
	codes            [][]complex64 // each cell's, transformed
	power            [][]float32   // [cell][sample of a frame]
	piece, product   []complex64
}

func newSearcher(cells []cdma.Cell) *searcher {
	s := &searcher{
		forward: kernel.NewFFT(searchFFT, false), inverse: kernel.NewFFT(searchFFT, true),
		piece: kernel.Aligned(searchFFT), product: kernel.Aligned(searchFFT),
	}
	for _, cell := range cells {
		code := kernel.Aligned(searchFFT)
		s.forward.Transform(code, cdma.Scrambling(cell))
		s.codes, s.power = append(s.codes, code), append(s.power, make([]float32, frameSamples))
	}
	return s
}

// scan measures every timing of every cell. first is the index of the first of the samples.
func (s *searcher) scan(samples []complex64, antennas int, first int64) {
	for _, power := range s.power {
		clear(power)
	}
	for start := 0; (start+pieceChips*cdma.SamplesPerChip)*antennas <= len(samples); start += pieceChips * cdma.SamplesPerChip {
		for plane := range cdma.SamplesPerChip * antennas {
			clear(s.piece)
			piece := s.piece[:pieceChips]
			dsp.Gather(piece, samples[start*antennas+plane:], 1, cdma.SamplesPerChip*antennas)
			// Every piece gets an equal say, and one that is silent or not finite gets none.
			energy := float64(kernel.Energy(piece))
			if !(energy > 0) || math.IsInf(energy, 0) {
				continue
			}
			kernel.Scale(piece, piece, float32(1/math.Sqrt(energy)/searchFFT))
			s.forward.Transform(s.piece, s.piece)
			s.addPiece(dsp.Mod(first+int64(start+plane/antennas), frameSamples))
		}
	}
}

// addPiece correlates a piece that starts at a given sample of a frame. If it matches chip k of
// the code, the cell's frame starts k chips earlier.
func (s *searcher) addPiece(position int) {
	for cell, code := range s.codes {
		kernel.MulConj(s.product, code, s.piece)
		s.inverse.Transform(s.product, s.product)
		power, at := s.power[cell], position
		for _, c := range s.product[:cdma.FrameChips] {
			power[at] += kernel.Norm(c)
			if at -= cdma.SamplesPerChip; at < 0 {
				at += frameSamples
			}
		}
	}
}

// peak returns the sample of a frame at which the cell's strongest path starts its frames, and
// whether noise could not have made it. The noise's gamma law is fitted to all the timings.
func (s *searcher) peak(cell int) (position int, found bool) {
	power := s.power[cell]
	var sum, squares float64
	for i, p := range power {
		if sum += float64(p); p > power[position] {
			position = i
		}
	}
	mean := sum / frameSamples
	for _, p := range power {
		d := min(float64(p)-mean, 4*mean) // the cell's own paths are no part of the noise
		squares += d * d
	}
	if squares == 0 {
		return 0, false
	}
	variance := squares / frameSamples
	noise := distuv.Gamma{Alpha: mean * mean / variance, Beta: mean / variance}
	return position, noise.Survival(float64(power[position])) < falseAlarm
}
