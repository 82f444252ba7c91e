package sweep

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// counts names, for each error rate, the results of the same block that it is the quotient of.
var counts = map[string][2]string{"ber": {"bit_errors", "bits"}, "ser": {"symbol_errors", "symbols"}, "bler": {"block_errors", "blocks"}}

// Estimate is a figure with its 95% interval.
type Estimate struct {
	Value, Low, High float64
	Errors, Total    float64 // Total is 0 unless the figure is an error rate
	Trials           int     // that gave the figure
}

// IsBound tells that no error was seen, so that only High means anything.
func (e Estimate) IsBound() bool { return e.Total > 0 && e.Errors == 0 }

// sample is a figure in one trial: x is its errors and w their possible number, or for a plain figure its value and 1.
type sample struct{ x, w float64 }

// moments sums a figure's samples.
type moments struct {
	rate             bool
	trials           float64
	shift            float64 // a first value, which the sums leave out to keep their digits
	x, w, xx, xw, ww float64
}

func (m *moments) add(x, w float64) {
	if m.trials == 0 && !m.rate {
		m.shift = x
	}
	x -= m.shift
	m.trials++
	m.x += x
	m.w += w
	m.xx += x * x
	m.xw += x * w
	m.ww += w * w
}

// value is the estimate without its interval.
func (m *moments) value() Estimate {
	e := Estimate{Value: m.x/m.w + m.shift, Low: math.NaN(), High: math.NaN(), Trials: int(m.trials)}
	if m.rate {
		e.Errors, e.Total = m.x, m.w
	}
	return e
}

// tail is the chance on each side of a 95% interval.
const tail = 0.025

// studentQuantiles has those worked out so far, by trials, since the rule wants one after every trial of every point.
var studentQuantiles sync.Map

func studentQuantile(trials float64) float64 {
	const mostKept = 1000 // the default limit on trials
	if t, known := studentQuantiles.Load(trials); known {
		return t.(float64)
	}
	t := distuv.StudentsT{Sigma: 1, Nu: trials - 1}.Quantile(1 - tail)
	if trials <= mostKept {
		studentQuantiles.Store(trials, t)
	}
	return t
}

// estimate takes the variance of p = Σx/Σw from the spread between the n trials:
//
//	v = n/(n − 1)·Σ (x − p·w)² / (Σw)²
//
// A plain figure gets Student's interval. An error rate gets that of Jeffreys, for the number of independent
// bits that would have the variance v, widened as Student's is (after Korn and Graubard).
func (m *moments) estimate() Estimate {
	const z = 1.959963984540054
	p := m.x / m.w
	e := m.value()
	if m.trials < 2 {
		return e
	}
	variance := m.trials / (m.trials - 1) * max(m.xx-2*p*m.xw+p*p*m.ww, 0) / (m.w * m.w)
	t := studentQuantile(m.trials)
	switch independent := p * (1 - p) / variance * z * z / (t * t); {
	case !m.rate || p > 1 || p < 0:
		e.Low = e.Value - t*math.Sqrt(variance)
		e.High = e.Value + t*math.Sqrt(variance)
	case p == 0:
		e.Low = 0
		e.High = -math.Expm1(math.Log(2*tail) / m.w)
	case p == 1:
		e.Low, e.High = math.Pow(2*tail, 1/m.w), 1
	default:
		if !(independent < 100*m.w) { // every trial had the same count
			independent = m.w
		}
		a, b := p*independent+0.5, (1-p)*independent+0.5
		e.Low = min(betaQuantile(a, b, tail), p)
		e.High = max(betaQuantile(a, b, 1-tail), p)
	}
	return e
}

// betaQuantile takes the limiting forms where the exact one would be slow to converge.
func betaQuantile(a, b, p float64) float64 {
	const large = 1e5
	switch {
	case min(a, b) > large:
		return a/(a+b) + distuv.UnitNormal.Quantile(p)*math.Sqrt(a*b/(a+b+1))/(a+b)
	case b > 100*large:
		return mathext.GammaIncRegInv(a, p) / (a + b)
	}
	return mathext.InvRegIncBeta(a, b, p)
}

// tally is a point's figures over a run of trials, in seed order.
type tally map[string]*moments

// add returns the samples that it took from a trial's results.
func (t tally) add(figures map[string]float64) map[string]sample {
	taken := map[string]sample{}
	counted := map[string]bool{}
	for name := range figures {
		block, key := split(name)
		if pair, ok := counts[key]; ok {
			counted[block+pair[0]] = true
			counted[block+pair[1]] = true
		}
	}
	for name, x := range figures {
		block, key := split(name)
		errors, hasErrors := figures[block+counts[key][0]]
		w, rate := 1.0, hasErrors && figures[block+counts[key][1]] > 0
		if rate {
			x, w = errors, figures[block+counts[key][1]]
		}
		if t[name] == nil && !counted[name] {
			t[name] = &moments{rate: rate}
		}
		if !counted[name] && t[name].rate == rate {
			t[name].add(x, w)
			taken[name] = sample{x, w}
		}
	}
	return taken
}

// split returns a figure's block, with the dot, and its key.
func split(figure string) (block, key string) {
	dot := strings.IndexByte(figure, '.')
	return figure[:dot+1], figure[dot+1:]
}

// headlineKeys are the figures that matter most, in order.
var headlineKeys = []string{"kbps", "ber", "bler", "ser", "sinr_db"}

// names lists the figures, with those that matter most first.
func (t tally) names() []string { return byRank(maps.Keys(t)) }

func byRank(figures iter.Seq[string]) []string {
	names := slices.Sorted(figures)
	slices.SortStableFunc(names, func(a, b string) int { return rank(a) - rank(b) })
	return names
}

// ErrNoFigure is the error for a figure that the plan names and no trial gives.
var ErrNoFigure = errors.New("the flow gives no figure")

func (t tally) lacks(figures []string) error {
	for _, figure := range figures {
		if t[figure] == nil {
			return fmt.Errorf("%w %s; %s", ErrNoFigure, figure, suggest.Fix(figure, t.names()))
		}
	}
	return nil
}

func rank(figure string) int {
	_, key := split(figure)
	return (slices.Index(headlineKeys, key) + len(headlineKeys) + 1) % (len(headlineKeys) + 1)
}
