package sweep

import (
	"fmt"
	"math"
	"strings"
)

// Rule says when a point has had enough trials: after MinTrials, as soon as any of the other three is met.
type Rule struct {
	Errors    int64   `json:"errors"`    // 0 for no such rule
	Precision float64 `json:"precision"` // half the interval's width, as a share of the value; likewise
	MinTrials int     `json:"min_trials"`
	MaxTrials int     `json:"max_trials"`
	// Baseline, if there is one, has the rule look at each point's difference from it, and not at the point's own value.
	Baseline *Baseline `json:"baseline,omitempty"`
}

// DefaultRule suits a flow whose trials take a moment.
var DefaultRule = Rule{Errors: 200, Precision: 0.05, MinTrials: 10, MaxTrials: 1000}

// Fault returns the key of a value that is out of range, if there is one, and the fix.
func (r Rule) Fault() (key, fix string) {
	trials := fmt.Sprintf("an interval comes from the spread between trials; give from 2 to %d", MaxTrials)
	switch {
	case r.MaxTrials < 2 || r.MaxTrials > MaxTrials:
		return "max_trials", trials
	case r.MinTrials < 2:
		return "min_trials", trials
	case r.Errors < 0:
		return "errors", "give 0 or more"
	case !(r.Precision >= 0 && r.Precision < 1):
		return "precision", "give a share under 1, such as 0.1 for ±10%"
	}
	return "", ""
}

// ends tells whether so many trials are enough, with this shortfall.
func (r Rule) ends(trials int, shortfall float64) bool {
	return trials >= r.MaxTrials || trials >= r.MinTrials && shortfall <= 1
}

// looksAt tells whether so many trials are worth working out a shortfall for.
func (r Rule) looksAt(trials int) bool { return trials >= min(r.MinTrials, r.MaxTrials) }

// shortfall is how many times as many trials a figure seems to need. It meets the rule at 1 or less.
func (r Rule) shortfall(figure string, m *moments) float64 {
	if m == nil {
		return math.Inf(1)
	}
	e := m.estimate()
	factor := r.errorsShortfall(e.Errors)
	if r.Precision > 0 && !e.IsBound() {
		factor = min(factor, r.widthShortfall(figure, e, math.Abs(e.Value)))
	}
	return factor
}

// differenceShortfall is the shortfall of a difference. Its width is held against the larger of the two values, and never
// against the difference itself: that would stop whenever chance had made it large, and never stop if it were zero.
func (r Rule) differenceShortfall(figure string, m *pairedMoments) float64 {
	if m == nil {
		return math.Inf(1)
	}
	own, base := m.point.value(), m.baseline.value()
	factor := r.errorsShortfall(max(own.Errors, base.Errors))
	if r.Precision == 0 || own.IsBound() && base.IsBound() {
		return factor
	}
	width := r.widthShortfall(figure, m.estimate(r.inflation), max(math.Abs(own.Value), math.Abs(base.Value)))
	if m.variance() == 0 { // so far; a share of up to 3/n of all trials may yet differ
		width = max(width, ruleOfThree/m.point.trials/r.Precision)
	}
	return min(factor, width)
}

func (r Rule) errorsShortfall(errors float64) float64 {
	if r.Errors == 0 || errors <= 0 {
		return math.Inf(1)
	}
	return float64(r.Errors) / errors
}

// widthShortfall compares an interval with the precision, as a share of size. A width goes as 1/√n.
func (r Rule) widthShortfall(figure string, e Estimate, size float64) float64 {
	allowed := r.Precision * size
	if strings.HasSuffix(figure, "_db") {
		allowed = 10 * math.Log10(1+r.Precision)
	}
	switch half := (e.High - e.Low) / 2; {
	case half == 0:
		return 0
	case half > 0:
		return half * half / (allowed * allowed)
	}
	return math.Inf(1)
}

// inflation is the factor on a difference's variance after n trials. A rule that waits for a narrow interval tends to stop
// when the spread is low by chance. With n ∝ s² and var s² = (κ − 1)·σ⁴/n,
//
//	E s² ≈ σ²·(1 − (κ − 1)/n)
func (r Rule) inflation(trials float64) float64 {
	const kurtosis = 5 // κ: between a normal spread's 3, and the 9 of a diversity gain in dB
	if r.Baseline == nil || r.Precision == 0 || r.MinTrials >= r.MaxTrials {
		return 1
	}
	return 1 + (kurtosis-1)/trials
}
