package cancel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// model is the covariance of the samples, bin by bin, and the equalisers that follow from it. With S the pulse's spectrum,
//
//	R = Σₖ aₖ·Hₖ·Hₖᴴ + 2b·S
//
// aₖ is the power of source k's chips, and b that of a sample's noise. Lists of scales hold each aₖ and then b.
// Chips are white, so only the sample bins that fall on one chip bin are correlated: R is a small matrix for each.
type model struct {
	grid      *grid
	responses []filter
	powers    []float64 // of a sample, from each term at the scale 1
	density   filter    // 2S

	bands    [2]systems  // the chip bins with one sample bin each, and those with two
	tables   []complex64 // for each term, and then for the loading, laid out as total is
	total    []complex64
	shares   []float32 // of each table in total
	factored []float64 // the scales for which bands hold; empty if they do not
	power    float64   // of a sample at those scales, by which total is divided
	product  []complex64
}

func newModel(g *grid, sources int) *model {
	antennas, paired := g.window.Antennas, 2*g.side-g.chips
	var single, double []int
	for antenna := range antennas {
		first := antenna * 2 * g.side
		single = append(single, first+paired)
		double = append(double, first, first+g.chips)
	}
	size := tableSize(g.chips-paired, antennas) + tableSize(paired, 2*antennas)
	m := &model{
		grid:     g,
		powers:   make([]float64, sources+1),
		density:  noiseDensity(g),
		tables:   vec.Make((sources + 2) * size),
		total:    vec.Make(size),
		shares:   make([]float32, sources+2),
		factored: make([]float64, 0, sources+1),
		product:  vec.Make(2 * g.side),
	}
	rest := m.total
	m.bands[0], rest = newSystems(g.chips-paired, single, rest)
	m.bands[1], _ = newSystems(paired, double, rest)
	for range sources {
		m.responses = append(m.responses, g.newFilter())
	}
	m.powers[sources] = 1
	white := filter(slices.Repeat([]complex64{cdma.SamplesPerChip}, len(m.density)))
	for i := range m.bands {
		m.bands[i].diagonal(m.table(sources, i), m.density)
		m.bands[i].diagonal(m.table(sources+1, i), white)
	}
	return m
}

// noiseDensity returns 2S, the spectrum of the pulse after the matched filter, on every antenna.
func noiseDensity(g *grid) filter {
	reach := cdma.SamplesPerChip * g.guard
	clear(g.wide)
	for lag := -reach; lag <= reach; lag++ {
		g.wide[lag&(len(g.wide)-1)] = complex(float32(g.window.Standard.Pulse(float64(lag))), 0)
	}
	g.samplePlan.Forward(g.wide, g.wide)
	below, above := g.sides(g.wide)
	band := slices.Concat(below, above)
	for i, value := range band {
		band[i] = complex(cdma.SamplesPerChip*max(real(value), 0), 0)
	}
	return slices.Repeat(band, g.window.Antennas)
}

// noiseColumn returns the noise's correlation with one sample, which lies so many after a chip on one antenna.
func (m *model) noiseColumn(antenna, phase int) filter {
	g, column := m.grid, m.grid.newFilter()
	for i, density := range g.band(m.density, antenna) {
		turns := float64(phase*(i-g.side)) / float64(len(g.wide))
		g.band(column, antenna)[i] = density * complex64(cmplx.Rect(1, -2*math.Pi*turns))
	}
	return column
}

func (m *model) table(term, band int) []complex64 {
	return m.tables[term*len(m.total)+band*len(m.bands[0].upper):]
}

// setResponse gives a source its response, on the window's fingers.
func (m *model) setResponse(source int, fingers []complex64) {
	m.grid.transform(m.responses[source], fingers)
	m.powers[source] = float64(vec.Energy(fingers)) / float64(cdma.SamplesPerChip*m.grid.window.Antennas)
	for i := range m.bands {
		m.bands[i].outer(m.table(source, i), m.responses[source])
	}
	m.factored = m.factored[:0]
}

// samplePower is that of all the terms, at the given scales.
func (m *model) samplePower(scales []float64) (power float64) {
	for k, scale := range scales {
		power += scale * m.powers[k]
	}
	return power
}

// factor prepares solve for the R of the given scales. It tells whether there is one.
func (m *model) factor(scales []float64) bool {
	if slices.Equal(scales, m.factored) {
		return true
	}
	m.factored = m.factored[:0]
	m.power = m.samplePower(scales)
	if !dsp.PositiveFinite(m.power) {
		return false
	}
	for k, scale := range scales {
		m.shares[k] = float32(scale / m.power)
	}
	m.shares[len(scales)] = cdma.Loading + edgeLoading*m.shares[len(scales)-1]
	fir.Real(vec.Floats(m.total), vec.Floats(m.tables), m.shares, 2*len(m.total))
	for i := range m.bands {
		m.bands[i].factor()
	}
	m.factored = append(m.factored, scales...)
	return true
}

// edgeLoading is white noise that R is given, as a share of the real noise. The pulse's edges hold next to nothing,
// and without it an equaliser would fall so steeply there that its tails outran a block's guard.
const edgeLoading = 0.003

// solve sets x to a multiple of R⁻¹h.
func (m *model) solve(x, h filter) {
	copy(x, h)
	for i := range m.bands {
		m.bands[i].solve(x)
	}
}

// weights sets the unbiased MMSE weights for a source, for buffer.combine, and returns the power that passes them:
//
//	W = R⁻¹H / Σ HᴴR⁻¹H,  power = N·Σ WᴴRW
//
// The sums are over the N chip bins. It returns 0 if there are no such weights.
func (m *model) weights(w filter, source int) (passed float32) {
	m.solve(w, m.responses[source])
	gain := real(vec.Correlate(w, m.responses[source]))
	if !dsp.PositiveFinite(-gain) {
		return 0
	}
	vec.Scale(w, w, 1/gain)
	loading := cdma.SamplesPerChip * m.shares[len(m.shares)-1] * vec.Energy(w)
	return float32(m.power) * float32(m.grid.chips) * (-1/gain - loading)
}

// passes returns the power that some weights let through of a term at the scale 1.
func (m *model) passes(w filter, term int) float64 {
	g, sum := m.grid, m.product
	if term == len(m.responses) {
		var power float32
		for antenna := range g.window.Antennas {
			vec.Mul(sum, g.band(w, antenna), g.band(m.density, antenna))
			power += real(vec.Correlate(sum, g.band(w, antenna)))
		}
		return float64(g.chips) * float64(power)
	}
	if m.powers[term] == 0 {
		return 0
	}
	vec.MulConj(sum, g.band(m.responses[term], 0), g.band(w, 0))
	for antenna := 1; antenna < g.window.Antennas; antenna++ {
		vec.MulConjAdd(sum, g.band(m.responses[term], antenna), g.band(w, antenna))
	}
	aliases := sum[g.chips:]
	vec.ScaleAdd(sum[:len(aliases)], aliases, 1)
	return float64(g.chips) * float64(vec.Energy(sum[:g.chips]))
}
