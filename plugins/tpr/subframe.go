package tpr

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// uncombined is what is measured of a slot before combining. What is not known is zero or empty.
type uncombined struct {
	cellPower       float64     // a, the cell's power over its pilot's
	finger          []complex64 // y, the strongest finger's values: [symbol period][code]
	fingerResponses []complex64 // h on that finger, by stream
}

// estimator follows α from slot to slot. It is constant within a subframe.
type estimator struct {
	settings estimateSettings
	observer observer

	// Of this subframe's slots so far.
	observations []observation // for the corrected estimator
	estimates    []float64     // by the others

	across        acrossSubframes
	latest        float64 // the last estimate, of any subframe
	filteredRatio float64 // equation 16
	filteredCell  float64 // equation 17, filtered alike; 0 until there is an estimate
}

func newEstimator(settings estimateSettings) *estimator {
	return &estimator{
		settings:      settings,
		observations:  make([]observation, 0, cdma.SubframeSlots),
		estimates:     make([]float64, 0, cdma.SubframeSlots),
		latest:        signalled(settings.OffsetDB),
		filteredRatio: signalled(settings.OffsetDB),
	}
}

func (e *estimator) startSubframe() {
	e.across.startSubframe()
	e.observations = e.observations[:0]
	e.estimates = e.estimates[:0]
}

// next takes in a slot, and returns the ratio to use in it, or 0 if that is not known.
func (e *estimator) next(s *slot, u uncombined) float64 {
	now := e.withinSubframe(s, u)
	switch {
	case e.settings.Across == "fixed":
		return e.across.fixed(now.alpha, e.settings.Memory)
	case e.settings.Across == "weighted" && e.settings.Method == "corrected":
		return e.across.weighted(now)
	}
	return now.alpha
}

// withinSubframe estimates the ratio from this subframe. Only the corrected estimator knows its variance.
func (e *estimator) withinSubframe(s *slot, u uncombined) estimate {
	if e.settings.Method != "corrected" {
		return estimate{alpha: e.published(s, u)}
	}
	if e.settings.Average == "slot" {
		e.observations = e.observations[:0]
	}
	e.observations = append(e.observations, e.observer.observe(s))
	return corrected(e.observations)
}

// published runs one of the patent's estimators.
func (e *estimator) published(s *slot, u uncombined) float64 {
	switch e.settings.Method {
	case "signalled":
		return signalled(e.settings.OffsetDB)
	case "boundary":
		return e.nextByBoundary(s)
	case "parametric":
		e.add(parametric(u.cellPower, s.codesPerBeam()))
	case "amplitude":
		if len(u.fingerResponses) > 0 {
			e.add(amplitude(u.finger, u.fingerResponses[0], s.streamGrants(0)))
		}
	case "power":
		e.add(power(u.finger, u.fingerResponses, s.streamGrants(0)))
	}
	return e.average()
}

// add counts a slot's estimate, if it has one.
func (e *estimator) add(alpha float64) {
	if dsp.PositiveFinite(alpha) {
		e.latest = alpha
		e.estimates = append(e.estimates, alpha)
	}
}

// average is that of the subframe's estimates so far. It is 0 if there are none.
func (e *estimator) average() float64 {
	if len(e.estimates) == 0 {
		return 0
	}
	if e.settings.Average == "slot" {
		return e.latest
	}
	return floats.Sum(e.estimates) / float64(len(e.estimates))
}

// nextByBoundary needs weights, which need the ratio. So a slot uses what the slots before it gave,
// and a subframe's first slot starts from a guess.
func (e *estimator) nextByBoundary(s *slot) float64 {
	first := len(e.estimates) == 0
	alpha := e.average()
	if first {
		alpha = e.guess(s)
	}
	measured := boundary(s, alpha)
	if dsp.PositiveFinite(measured) {
		e.add(measured)
		cell := cellPower(measured, s.codesPerBeam())
		e.filteredCell = filter(cmp.Or(e.filteredCell, cell), cell, e.settings.Memory)
		if first {
			e.filteredRatio = filter(e.filteredRatio, measured, e.settings.Memory)
		}
	}
	if e.settings.Average == "subframe" {
		return e.average()
	}
	return alpha
}

// guess returns the ratio with which to weight a subframe's first slot.
func (e *estimator) guess(s *slot) float64 {
	from := e.settings.FirstSlot
	switch {
	case from == "dry_run" || e.settings.Average == "subframe":
		return boundary(s, e.latest)
	case from == "previous":
		return e.filteredRatio
	case from == "cell" && e.filteredCell > 0:
		return parametric(e.filteredCell, s.codesPerBeam())
	}
	return signalled(e.settings.OffsetDB)
}

// filter is equation 16, which misprints the second factor as λ − 1:
//
//	x̄ ← λ·x̄ + (1 − λ)·x
func filter(old, latest, lambda float64) float64 { return lambda*old + (1-lambda)*latest }

// cellPower is the cell's power over its pilot's that a ratio implies, with K codes on each beam:
//
//	a = α·K + 1    (equation 17)
func cellPower(alpha, codesPerBeam float64) float64 { return alpha*codesPerBeam + 1 }
