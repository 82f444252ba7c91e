package downlink

import (
	"math"
	"slices"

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
	searchFFT     = 1 << 16 // holds a frame and a piece
	// falseAlarm is the chance that noise passes for a cell at one timing.
	falseAlarm = 1e-11
)

// searcher finds where the frames of given cells start, from their pilots alone.
type searcher struct {
	frameSamples     int
	forward, inverse *kernel.FFT
	codes            [][]complex64 // each cell's, transformed
	power            [][]float32   // [cell][sample of a frame]
	piece, product   []complex64
}

// newSearcher takes codes as cdma.Scrambling gives them.
func newSearcher(codes [][]complex64) *searcher {
	s := &searcher{
		frameSamples: len(codes[0]) / 2 * cdma.SamplesPerChip,
		forward:      kernel.NewFFT(searchFFT, false), inverse: kernel.NewFFT(searchFFT, true),
		piece: kernel.Aligned(searchFFT), product: kernel.Aligned(searchFFT),
	}
	for _, chips := range codes {
		code := kernel.Aligned(searchFFT)
		s.forward.Transform(code, chips)
		s.codes, s.power = append(s.codes, code), append(s.power, make([]float32, s.frameSamples))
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
			s.addPiece(dsp.Mod(first+int64(start+plane/antennas), s.frameSamples))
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
		for _, c := range s.product[:s.frameSamples/cdma.SamplesPerChip] {
			power[at] += kernel.Norm(c)
			if at -= cdma.SamplesPerChip; at < 0 {
				at += s.frameSamples
			}
		}
	}
}

// peak returns the sample of a frame, among width from first on, at which a code's strongest path
// starts its frames, and whether noise could not have made it. The noise's gamma law is fitted to all the timings.
func (s *searcher) peak(code, first, width int) (position int, found bool) {
	power := s.power[code]
	position = s.strongest(code, first, width)
	var sum, squares float64
	for _, p := range power {
		sum += float64(p)
	}
	mean := sum / float64(len(power))
	for _, p := range power {
		d := min(float64(p)-mean, 4*mean) // the cell's own paths are no part of the noise
		squares += d * d
	}
	if squares == 0 {
		return 0, false
	}
	variance := squares / float64(len(power))
	noise := distuv.Gamma{Alpha: mean * mean / variance, Beta: mean / variance}
	return position, noise.Survival(float64(power[position])) < falseAlarm
}

func (s *searcher) strongest(code, first, width int) (position int) {
	power := s.power[code]
	position = dsp.Mod(first, len(power))
	for i, at := 0, position; i < width; i, at = i+1, (at+1)%len(power) {
		if power[at] > power[position] {
			position = at
		}
	}
	return position
}

// A cdma2000 sector's paths are sought within this many samples of where its offset puts them.
const sectorReach = cdma.OffsetChips * cdma.SamplesPerChip * 3 / 8

// zeroOffset finds where the zero-offset period of cdma2000 starts. All sectors send one sequence,
// so only the pattern of their offsets says which peak is whose. One of them has the tallest peak;
// the likeliest choice is that which finds the serving sector and the most others. Where two
// choices do equally well it takes the first, which gives the serving sector the taller peak.
func (s *searcher) zeroOffset(code int, sectors []cdma.Cell) (position int, ambiguous bool) {
	tallest, most := s.strongest(code, 0, s.frameSamples), 0
	for _, owner := range sectors {
		start, count := tallest-sectorSamples(owner), 0
		for i, sector := range sectors {
			if _, found := s.peak(code, start+sectorSamples(sector)-sectorReach, 2*sectorReach); found {
				count++
			} else if i == 0 {
				break
			}
		}
		if count > most {
			position, most, ambiguous = start, count, false
		} else if count == most && count > 0 {
			ambiguous = true
		}
	}
	return position, ambiguous
}

func sectorSamples(sector cdma.Cell) int {
	return int(sector.ID) * cdma.OffsetChips * cdma.SamplesPerChip
}

// locate returns the sample of a frame at which each cell's frames start, or −1, and whether the
// signal is the conjugate of what the standard sends.
// frameStart is the serving cell's, if it is given, or else −1.
func (s *searcher) locate(cells []cdma.Cell, frameStart int) (positions []int, inverted, ambiguous bool) {
	code, zero := 0, frameStart
	if cells[0].Standard == cdma.CDMA2000 {
		if inverted = slices.Max(s.power[1]) > slices.Max(s.power[0]); inverted {
			code = 1
		}
		if frameStart < 0 {
			zero, ambiguous = s.zeroOffset(code, cells)
		}
	}
	for i, cell := range cells {
		var position int
		var found bool
		if cell.Standard == cdma.CDMA2000 {
			position, found = s.peak(code, zero+sectorSamples(cell)-sectorReach, 2*sectorReach)
			position = dsp.Mod(position-sectorSamples(cell), s.frameSamples)
		} else {
			position, found = s.peak(i, 0, s.frameSamples)
		}
		if !found {
			position = -1
		}
		positions = append(positions, position)
	}
	return positions, inverted, ambiguous
}

// searchCodes lists what to correlate with: each W-CDMA cell's code, or the one sequence of
// cdma2000 and its conjugate.
func searchCodes(cells []cdma.Cell) (codes [][]complex64) {
	if cells[0].Standard == cdma.CDMA2000 {
		plain := cdma.Scrambling(cdma.Cell{Standard: cdma.CDMA2000})
		codes = [][]complex64{plain, slices.Clone(plain)}
		conjugate(codes[1])
		return codes
	}
	for _, cell := range cells {
		codes = append(codes, cdma.Scrambling(cell))
	}
	return codes
}

func conjugate(x []complex64) {
	for i := range x {
		x[i] = kernel.Conj(x[i])
	}
}
