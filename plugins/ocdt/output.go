package ocdt

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// output takes a stream's detected symbols off the grid.
type output struct {
	format        uplink.Format
	carriers      []int // the subcarriers in use
	constellation *qam.Constellation
	meanGain      bool          // unbiased on average, and not on each subcarrier
	scales        []float32     // by subcarrier
	symbols       [][]complex64 // by stream
	planes        [][]complex64 // room for those
}

// newOutput takes a choice of the parameter "gain".
func newOutput(f uplink.Format, carriers []int, gain string) *output {
	const qpskBits = 2
	o := &output{
		format:        f,
		carriers:      carriers,
		constellation: qam.WithBits(f.Bits),
		meanGain:      gain == "mean" || gain == "auto" && f.Bits == qpskBits,
		symbols:       make([][]complex64, f.Streams),
		planes:        newPlanes(f.Streams, f.Symbols()),
		scales:        make([]float32, f.Subcarriers),
	}
	fill(o.scales, 1)
	return o
}

// eraseUnsound makes zeros of the symbols that were not recorded, or of all of them if any is not finite.
func eraseUnsound(s *stream) {
	if !dsp.PositiveFinite(vec.Energy(s.soft[:s.recorded])) {
		s.recorded = 0
	}
	clear(s.soft[s.recorded:])
}

// writeSymbols writes the streams' symbols, and their SINRs.
func (o *output) writeSymbols(out []complex64, sinrs []float32, streams []stream) {
	for i := range streams {
		o.symbols[i], sinrs[i] = o.symbolsOf(&streams[i], o.planes[i])
	}
	interleaveAll(out, o.symbols)
}

// symbolsOf returns a stream's symbols, for which it may use a plane, and their SINR, or 0 if it has none.
func (o *output) symbolsOf(s *stream, plane []complex64) (symbols []complex64, sinr float32) {
	f := &o.format
	if s.recorded == 0 {
		return s.soft, 0
	}
	if o.meanGain {
		sinr = scaleForMeanGain(o.scales, s.variance, o.carriers)
	} else {
		sinr = unbiasedSINR(s.variance, o.carriers)
	}
	if f.Subcarriers == 1 { // its scale is 1
		return s.soft, sinr
	}
	at := 0
	for row := range slices.Chunk(s.soft, f.Subcarriers) {
		for _, c := range o.carriers {
			plane[at] = vec.Scaled(o.scales[c], row[c])
			at++
		}
	}
	return plane, sinr
}

// unbiasedSINR is for symbols that are unbiased on each subcarrier, with the error e:
//
//	SINR = 1 / mean e
func unbiasedSINR(variances []float32, carriers []int) float32 {
	var sum float32
	for _, c := range carriers {
		sum += variances[c]
	}
	return float32(len(carriers)) / sum
}

// scaleForMeanGain sets the scales that give the least error while unbiased on average, and returns their SINR.
// A subcarrier with the error e is best scaled by β = 1/(1 + e), so
//
//	scale = β / mean β,  SINR = Σ β / Σ e·β
func scaleForMeanGain(scales, variances []float32, carriers []int) (sinr float32) {
	var sumBeta, sumError float32
	for _, c := range carriers {
		e := variances[c]
		sumBeta += 1 / (1 + e)
		sumError += e / (1 + e)
	}
	for _, c := range carriers {
		scales[c] = float32(len(carriers)) / (sumBeta * (1 + variances[c]))
	}
	return sumBeta / sumError
}

// writeLLRs writes a stream's soft bits among the other streams', with zeros for the symbols that it lacks.
func (o *output) writeLLRs(out []float32, s *stream) {
	const mostBits = 6 // of 64QAM
	f := &o.format
	at := 0
	for row := 0; row < f.Payload; row += f.Subcarriers {
		for _, c := range o.carriers {
			var llrs [mostBits]float32
			if row < s.recorded {
				o.constellation.LLRs(llrs[:], s.soft[row+c], 1/s.variance[c])
			}
			for _, llr := range llrs[:f.Bits] {
				out[at] = llr
				at += f.Streams
			}
		}
	}
}

// offConstellation tells whether a sample of a stream's symbols lies much further from the constellation than their variance allows.
func (o *output) offConstellation(s *stream) bool {
	const (
		sampleEvery = 31 // symbols; a prime, so that the sample moves across the subcarriers
		// A symbol is allowed so many times its variance, and a floor for signals with next to no noise. Both are empirical.
		variances = 2
		floor     = 0.002
	)
	var distance, allowed float32
	used := uint32(len(o.carriers)) // 32 bits divide much faster
	symbols := uint32(o.format.Symbols())
	for n := uint32(0); n < symbols; n += sampleEvery {
		c := o.carriers[n%used]
		place := int(n/used)*o.format.Subcarriers + c
		if place < s.recorded {
			z := s.soft[place]
			distance += vec.Norm(z - o.constellation.Nearest(z))
			allowed += variances * s.variance[c]
			allowed += floor
		}
	}
	return distance > allowed
}
