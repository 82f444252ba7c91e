package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// The search correlates pieces of signal coherently, and adds their powers. A piece is about a
// millisecond, which a Doppler or carrier shift of a few hundred hertz leaves whole.
const (
	pieceChips   = 4096
	pieceSamples = pieceChips * cdma.SamplesPerChip
	searchPieces = 8
	// PilotSamples is how much signal one search takes.
	PilotSamples = searchPieces * pieceSamples
	// A frame is correlated in segments, whose transforms stay in the cache.
	segmentFFT   = 1 << 14
	segmentChips = segmentFFT - pieceChips
	// falseAlarm is the chance that noise passes for a cell at one timing.
	falseAlarm = 1e-11
)

// Pilots finds where the frames of given cells start, from their pilots alone.
type Pilots struct {
	cells          []cdma.Cell
	frameSamples   int
	fft            *fft.Plan
	codes          [][]complex64 // each cell's segments, transformed
	power          [][]float32   // [cell][sample of a frame]
	piece, product []complex64
	wide           *frameSearch // nil until a carrier is searched for
}

// NewPilots prepares to search for the given cells, the serving one first.
func NewPilots(cells []cdma.Cell) *Pilots {
	s := &Pilots{
		cells:        cells,
		frameSamples: frameSamples(cells[0].Standard),
		fft:          fft.New(segmentFFT),
		piece:        vec.Make(segmentFFT),
		product:      vec.Make(segmentFFT),
	}
	segments := numeric.CeilDiv(cells[0].Standard.FrameChips(), segmentChips)
	for _, cell := range distinctCodes(cells) {
		code := vec.Make(segments * segmentFFT)
		for i := range segments {
			s.fft.Forward(code[i*segmentFFT:][:segmentFFT], cdma.Scrambling(cell)[i*segmentChips:][:segmentFFT])
		}
		s.codes = append(s.codes, code)
		s.power = append(s.power, make([]float32, s.frameSamples))
	}
	return s
}

// distinctCodes returns a cell for each code that must be searched for.
func distinctCodes(cells []cdma.Cell) []cdma.Cell {
	if cells[0].Standard == cdma.CDMA2000 { // all sectors send one sequence
		return []cdma.Cell{{Standard: cdma.CDMA2000}}
	}
	return cells
}

// scan measures every timing τ of every cell, over the pieces, sample phases and antennas:
//
//	power[τ] = Σ |Σₙ x[n]·scrambling[n − τ]*|² / Σₙ |x[n]|²
func (s *Pilots) scan(signal Signal) {
	signal = signal.Head(PilotSamples)
	for _, power := range s.power {
		clear(power)
	}
	for start := 0; start+pieceSamples <= signal.Len(); start += pieceSamples {
		for plane := range cdma.SamplesPerChip * signal.Antennas {
			if transformPiece(s.fft, s.piece, signal.Values[start*signal.Antennas+plane:], pieceChips, signal.Antennas) {
				phase := plane / signal.Antennas
				s.addPiece(numeric.Mod(signal.First+int64(start+phase), s.frameSamples))
			}
		}
	}
}

// transformPiece gives the spectrum of so many chips of one sample phase and antenna, at unit energy so that
// every piece gets an equal say. It refuses one that is silent or not finite.
func transformPiece(plan *fft.Plan, spectrum, samples []complex64, chips, antennas int) bool {
	clear(spectrum[chips:])
	piece := spectrum[:chips]
	vec.Gather(piece, samples, cdma.SamplesPerChip*antennas)
	energy := float64(vec.Energy(piece))
	if !dsp.PositiveFinite(energy) {
		return false
	}
	vec.Scale(piece, piece, float32(1/math.Sqrt(energy)/float64(len(spectrum))))
	plan.Forward(spectrum, spectrum)
	return true
}

// addPiece correlates a piece that starts at a given sample of a frame. If it matches chip k of
// the code, the cell's frame starts k chips earlier.
func (s *Pilots) addPiece(position int) {
	for cell, code := range s.codes {
		power, at := s.power[cell], position
		left := s.frameSamples / cdma.SamplesPerChip
		for segment := range slices.Chunk(code, segmentFFT) {
			vec.MulConj(s.product, segment, s.piece)
			s.fft.Inverse(s.product, s.product)
			at = addBackwards(power, at, s.product[:min(left, segmentChips)])
			left -= segmentChips
		}
	}
}

// addBackwards adds each value's power a chip before the last one's, round the frame. It returns the next place.
func addBackwards(power []float32, at int, values []complex64) int {
	for _, c := range values {
		power[at] += vec.Norm(c)
		at -= cdma.SamplesPerChip
		if at < 0 {
			at += len(power)
		}
	}
	return at
}

// peak returns the sample of a frame, among width from first on, at which a code's strongest path
// starts its frames, and whether noise could not have made it. The noise's gamma law is fitted to all the timings.
func (s *Pilots) peak(code, first, width int) (position int, found bool) {
	const mostNoise = 4 // times the mean, above it; more is one of the cell's own paths
	power := s.power[code]
	position = s.strongest(code, first, width)
	var sum, squares float64
	for _, p := range power {
		sum += float64(p)
	}
	mean := sum / float64(len(power))
	for _, p := range power {
		d := float64(p) - mean
		if d > mostNoise*mean {
			d = mostNoise * mean
		}
		squares += d * d
	}
	if squares == 0 {
		return 0, false
	}
	variance := squares / float64(len(power))
	noise := distuv.Gamma{Alpha: mean * mean / variance, Beta: mean / variance}
	return position, noise.Survival(float64(power[position])) < falseAlarm
}

func (s *Pilots) strongest(code, first, width int) (position int) {
	power := s.power[code]
	position = numeric.Mod(first, len(power))
	at := position
	for range width {
		if power[at] > power[position] {
			position = at
		}
		at++
		if at == len(power) {
			at = 0
		}
	}
	return position
}

// Locate returns the sample of a frame at which each cell's frames start, or −1, and whether the cells could lie
// otherwise too. frameStart is the serving cell's, if it is given, or else −1.
func (s *Pilots) Locate(signal Signal, frameStart int) (positions []int, ambiguous bool) {
	s.scan(signal)
	zero := frameStart
	if s.cells[0].Standard == cdma.CDMA2000 && frameStart < 0 {
		zero, ambiguous = s.zeroOffset(0, s.cells)
	}
	for i, cell := range s.cells {
		var position int
		var found bool
		if cell.Standard == cdma.CDMA2000 {
			position, found = s.peak(0, zero+sectorSamples(cell)-sectorReach, 2*sectorReach)
			position = numeric.Mod(position-sectorSamples(cell), s.frameSamples)
		} else {
			position, found = s.peak(i, 0, s.frameSamples)
		}
		if !found {
			position = -1
		}
		positions = append(positions, position)
	}
	return positions, ambiguous
}
