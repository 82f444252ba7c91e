package cdma

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

const (
	probeChips  = 512  // values that measure one term in a slot, to 4%
	probeSlots  = 15   // a frame, after which the probes are made anew,
	probeDrift  = 0.04 // or sooner if the responses have moved by this share of their energy
	firstRounds = 5    // of scoring on the first slot, which starts from a guess
	usualLoad   = 10   // a cell's power over its pilot's, and the samples' over the noise, as that guess
)

// probing is what Fit keeps from slot to slot. An equation has a weight for each term, and then the measurement.
type probing struct {
	started  bool
	loaded   int         // the serving cell's beams that carry traffic
	probedAt []complex64 // the responses for which the probes were made
	probeAge int         // in slots
	latest   []float64   // an equation for each term, from one slot
	scales   *ScaleFit
}

func newProbing(terms int) probing {
	return probing{latest: make([]float64, terms*(terms+1)), scales: NewScaleFit(terms)}
}

// Fit updates Scales from a slot's samples x, seen through the window, of which so many chips are whole.
// responses is all that the terms were built from. It tells whether the model is usable.
//
// In the samples themselves the noise is lost under the signal. So each term has probes u = R⁻¹·(its own
// response), which whiten the rest away, and the scales are those that best give the powers measured
// through the probes. That is Fisher scoring on the likelihood.
func (m *CovarianceModel) Fit(x []complex64, chips int, responses []complex64) bool {
	m.checkFit(x, chips, responses)
	power := float64(vec.Energy(x)) / float64(len(x))
	if !dsp.PositiveFinite(power) {
		return false
	}
	noise := len(m.terms) - 1
	rounds, leastChips := 1, probeChips
	if !m.fit.started {
		rounds = firstRounds
		leastChips = min(probeChips, simd.Panel*len(m.terms[noise].probes))
		for k := range noise {
			m.Scales[k] = usualLoad
		}
		m.Scales[noise] = power / usualLoad
	}
	for range rounds {
		m.fit.probeAge++
		if m.fit.stale(responses) && !m.makeProbes(responses) {
			m.fit.started = false
			return false
		}
		if chips >= leastChips {
			m.measure(x, chips)
			if !m.fit.started {
				m.fit.scales.Forget()
			}
			m.fit.scales.Add(m.fit.latest)
			m.fit.scales.Solve(m.Scales, power)
		}
	}
	m.fit.started = true
	m.factored = m.factored[:0]
	return true
}

// SetRank tells the model, before a Fit, the slot's item of the schedule. When the number of streams in use changes, the fit
// starts afresh: a beam's power then steps by some 8 dB, which the averaged equations would lay on the noise.
func (m *CovarianceModel) SetRank(plan Plan, grants []Grant) {
	loaded := 1
	if plan.Streams == 2 {
		if _, inUse := Serving(grants, 1, plan.Codes); inUse {
			loaded = 2
		}
	}
	if loaded != m.fit.loaded {
		m.fit.loaded = loaded
		m.fit.started = false
	}
}

func (m *CovarianceModel) checkFit(x []complex64, chips int, responses []complex64) {
	w := m.layout.window
	if needed := (chips-1)*SamplesPerChip*w.Antennas + w.Fingers(); chips > 0 && len(x) < needed {
		panic(fmt.Sprintf("cdma.Fit: x has %d values, but %d chips through the window need %d", len(x), chips, needed))
	}
	if m.fit.started && len(responses) != len(m.fit.probedAt) {
		panic(fmt.Sprintf("cdma.Fit: responses has %d values, but had %d before", len(responses), len(m.fit.probedAt)))
	}
}

// stale tells whether the probes need making anew.
func (f *probing) stale(responses []complex64) bool {
	if !f.started || f.probeAge >= probeSlots {
		return true
	}
	now, then := vec.Energy(responses), vec.Energy(f.probedAt)
	moved := now + then - 2*real(vec.Correlate(responses, f.probedAt))
	return moved > probeDrift*now
}

// makeProbes sets u = R⁻¹h for each response of each term.
func (m *CovarianceModel) makeProbes(responses []complex64) bool {
	if !m.Factor(m.Scales) {
		return false
	}
	for _, t := range m.terms {
		clear(t.lagged)
		for i, u := range t.probes {
			copy(u, t.responses[i])
			m.cholesky.Solve(u)
			m.layout.addLagged(t.lagged, u)
		}
	}
	m.fit.probedAt = append(m.fit.probedAt[:0], responses...)
	m.fit.probeAge = 0
	return true
}

// measure writes one equation for each term. With Rₖ the shape of term k, and summed over the term's probes,
//
//	Σₖ aₖ·uᴴRₖu = mean |uᴴx|²
//
// Each is divided by what the model expects, so that their errors are alike.
func (m *CovarianceModel) measure(x []complex64, chips int) {
	terms := len(m.terms)
	for j, t := range m.terms {
		equation := m.fit.latest[j*(terms+1):][:terms+1]
		for k, other := range m.terms {
			equation[k] = float64(real(vec.Correlate(other.table, t.lagged)))
		}
		equation[terms] = m.probedPower(t.probes, x, chips)
		if expected := floats.Dot(equation[:terms], m.Scales); expected > 0 {
			floats.Scale(1/expected, equation)
		}
	}
}

// probedPower sums mean |uᴴx|² over the probes, which take turns at chips spread over the slot.
func (m *CovarianceModel) probedPower(probes [][]complex64, x []complex64, chips int) (power float64) {
	each := min(probeChips, chips) / len(probes) / simd.Panel * simd.Panel
	apartChips := chips / (each * len(probes))
	apart := apartChips * SamplesPerChip * m.layout.window.Antennas
	for i, u := range probes {
		var sum float32
		var outputs [simd.Panel]complex64
		for n := 0; n < each; n += len(outputs) {
			simd.CorrelatePanel(&outputs, u, x[(n*len(probes)+i)*apart:], len(probes)*apart)
			for _, z := range outputs {
				sum += vec.Norm(z)
			}
		}
		power += float64(sum) / float64(each)
	}
	return power
}
