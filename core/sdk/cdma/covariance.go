package cdma

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/linalg"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// Loading is the share of the mean power that is added to a covariance's diagonal before a solve.
// At two samples a chip the fingers depend on one another, so R alone is near singular.
const Loading = 1e-4

// CovarianceModel gives the covariance of the samples among a window's fingers, as a sum of known shapes:
//
//	R = Σₖ aₖ·Hₖ·Hₖᴴ + b·(the pulse's autocorrelation)
//
// Hₖ is the convolution by term k's responses. For each slot, give those to SetBeam, and Fit finds the scales
// aₖ and b. Then Factor and Weights give equalisers, or Impairment gives the matrix to a solver of your own.
type CovarianceModel struct {
	// Scales is each aₖ, the power of a term's chips over its pilot's, and then b.
	Scales []float64

	layout   *toeplitz
	terms    []term      // the noise comes last
	total    []complex64 // the table of R
	cholesky *linalg.Cholesky
	factored []float64 // the scales for which total and cholesky hold; empty if they do not
	fit      probing
	scratch  []complex64
}

// term is one shape of the model.
type term struct {
	table     []complex64
	responses [][]complex64 // on the fingers: one for each beam, or for the noise, each antenna and phase
	probes    [][]complex64 // for each of those
	lagged    []complex64   // the sum of the probes' u·uᴴ, as a table
}

// NewCovarianceModel makes a model on a window's fingers, from responses that are estimated on another
// window's, or the same. Each signal term has the given number of beams, which share one scale.
func NewCovarianceModel(window, estimated Window, beams []int) *CovarianceModel {
	window.check("NewCovarianceModel")
	estimated.check("NewCovarianceModel")
	checkAntennas("NewCovarianceModel", window, estimated)
	if len(beams) > 0 && slices.Min(beams) < 1 {
		panic(fmt.Sprintf("cdma.NewCovarianceModel: the terms have %d beams, but each needs at least one", beams))
	}
	n, terms := window.Fingers(), len(beams)+1
	layout := newToeplitz(window, estimated)
	m := &CovarianceModel{
		Scales:   make([]float64, terms),
		layout:   layout,
		total:    layout.newTable(),
		cholesky: linalg.NewCholesky(n),
		factored: make([]float64, 0, terms),
		fit:      newProbing(terms),
		scratch:  vec.Make(n),
	}
	planes := SamplesPerChip * window.Antennas
	for _, count := range slices.Concat(beams, []int{planes}) {
		t := term{table: layout.newTable(), lagged: layout.newTable()}
		for range count {
			t.responses = append(t.responses, vec.Make(n))
			t.probes = append(t.probes, vec.Make(n))
		}
		m.terms = append(m.terms, t)
	}
	noise := &m.terms[terms-1]
	noise.table = layout.noise()
	middleChip := window.Delays / SamplesPerChip / 2
	for plane, response := range noise.responses {
		copy(response, layout.column(noise.table, middleChip*planes+plane))
	}
	return m
}

// SetBeam gives term k one of its responses, on the estimated window's fingers. Give them in order, from beam 0.
func (m *CovarianceModel) SetBeam(k, beam int, response []complex64) {
	checkRange("SetBeam", "the term", k, 0, len(m.terms)-2) // the last is the noise
	checkRange("SetBeam", "the beam", beam, 0, len(m.terms[k].responses)-1)
	checkLength("SetBeam", "the response", len(response), m.layout.estimated.Fingers())
	m.factored = m.factored[:0]
	if beam == 0 {
		clear(m.terms[k].table)
	}
	m.layout.addSignal(m.terms[k].table, response)
	m.layout.window.Move(m.terms[k].responses[beam], response, m.layout.estimated)
}

// Response returns the first response of term k, on the fingers. SetBeam changes it in place.
func (m *CovarianceModel) Response(k int) []complex64 { return m.term("Response", k).responses[0] }

// Power returns the mean power of a sample that term k gives at the scale 1.
func (m *CovarianceModel) Power(k int) float64 {
	return float64(m.layout.power(m.term("Power", k).table))
}

func (m *CovarianceModel) term(method string, k int) *term {
	checkRange(method, "the term", k, 0, len(m.terms)-1)
	return &m.terms[k]
}

// sum makes total the table of R, with the terms at the given scales.
func (m *CovarianceModel) sum(scales []float64) {
	m.factored = m.factored[:0]
	clear(m.total)
	m.addTerms(m.total, scales)
}

func (m *CovarianceModel) addTerms(table []complex64, scales []float64) {
	for k, t := range m.terms {
		vec.ScaleAdd(table, t.table, float32(scales[k]))
	}
}

// Factor prepares Weights for the R in which the terms have the given scales. It tells whether R can be inverted.
func (m *CovarianceModel) Factor(scales []float64) bool {
	checkLength("Factor", "scales", len(scales), len(m.terms))
	if slices.Equal(scales, m.factored) {
		return true
	}
	m.sum(scales)
	column := func(out []complex64, first, j int) { copy(out, m.layout.column(m.total, j)[first:]) }
	if !m.cholesky.Factor(len(m.scratch), Loading*m.layout.power(m.total), column) {
		return false
	}
	m.factored = append(m.factored, scales...)
	return true
}

// Weights sets the unbiased MMSE weights for term k, w = R⁻¹h / hᴴR⁻¹h, and returns the power wᴴRw that passes them.
// A response of zeros gives weights of zeros.
func (m *CovarianceModel) Weights(w []complex64, k int) float32 {
	if len(m.factored) == 0 {
		panic("cdma.Weights: Factor must succeed first, and again after SetBeam, Fit or Through")
	}
	h := m.term("Weights", k).responses[0]
	checkLength("Weights", "w", len(w), len(h))
	copy(w, h)
	m.cholesky.Solve(w)
	if gain := real(vec.Correlate(h, w)); gain != 0 {
		vec.Scale(w, w, 1/gain)
	}
	return m.layout.through(m.total, w, m.scratch)
}

// Through returns the power wᴴRw that passes any weights, when the terms have the given scales.
func (m *CovarianceModel) Through(w []complex64, scales []float64) float32 {
	checkLength("Through", "w", len(w), len(m.scratch))
	checkLength("Through", "scales", len(scales), len(m.terms))
	m.sum(scales)
	return m.layout.through(m.total, w, m.scratch)
}

// Impairment writes the covariance after despreading, for each chip of a symbol, at Scales. The serving cell has the
// first one or two terms, with a beam each. Its codes are orthogonal, so its chips at no lag drop out:
//
//	R − Σₖ aₖ·hₖ·hₖᴴ
func (m *CovarianceModel) Impairment(c *CompactCovariance, servingTerms int) {
	checkLength("Impairment", "Values", len(c.Values), m.layout.window.CompactRows()*len(m.scratch))
	checkRange("Impairment", "servingTerms", servingTerms, 0, min(compactBeams, len(m.terms)-1))
	clear(c.Values)
	m.addTerms(c.Values[:len(m.total)], m.Scales) // total may be at the scales of Factor or Through
	for k := range servingTerms {
		vec.Scale(c.beam(k), m.Response(k), float32(math.Sqrt(m.Scales[k])))
	}
}

// Level sums up the fit. The serving cell has the first terms, of which the first beams carry traffic.
func (m *CovarianceModel) Level(servingTerms, beams int) (l Level) {
	checkRange("Level", "servingTerms", servingTerms, 1, len(m.terms)-1)
	checkRange("Level", "beams", beams, 1, servingTerms)
	var cell float64
	for _, scale := range m.Scales[:beams] {
		cell += scale
	}
	l.Cell = float32(cell) / float32(beams)
	for k := servingTerms; k < len(m.terms); k++ {
		l.Rest += float32(m.Scales[k]) * m.layout.power(m.terms[k].table)
	}
	return l
}
