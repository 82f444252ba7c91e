package sweep

import "math"

// ruleOfThree is −ln 0.05: what has not happened in n tries has, with 95% confidence, a chance under 3/n.
const ruleOfThree = 2.995732273553991

// pairedMoments sums the trials of one figure at a point, (x, w), and at its baseline, (x′, w′).
type pairedMoments struct {
	point, baseline moments
	// mean and scatter are of u = (x − x′, w − w′, x′, w′), by Welford's updates.
	// Subtracting first keeps the digits of a small difference between large values.
	mean    [4]float64
	scatter [4][4]float64
}

func newPairedMoments(rate bool) *pairedMoments {
	return &pairedMoments{point: moments{rate: rate}, baseline: moments{rate: rate}}
}

func (m *pairedMoments) add(own, base sample) {
	m.point.add(own.x, own.w)
	m.baseline.add(base.x, base.w)
	n := m.point.trials
	u := [4]float64{own.x - base.x, own.w - base.w, base.x, base.w}
	for i := range u {
		u[i] -= m.mean[i]
		m.mean[i] += u[i] / n
	}
	for i := range u {
		for j := range u {
			m.scatter[i][j] += u[i] * u[j] * (n - 1) / n
		}
	}
}

// variance is that of Δ = p − p′, where p = Σx/W and W = Σw:
//
//	v = n/(n − 1)·Σ r²,  r = (x − p·w)/W − (x′ − p′·w′)/W′
//
// For a plain figure w = 1, and this is the variance of the mean of x − x′.
func (m *pairedMoments) variance() float64 {
	n := m.point.trials
	own, base := m.point.value().Value, m.baseline.value().Value
	total, baseTotal := m.point.w, m.baseline.w
	weights := [4]float64{1 / total, -own / total, 1/total - 1/baseTotal, base/baseTotal - own/total} // r = weights·u
	var squares float64
	for i := range weights {
		for j := range weights {
			squares += weights[i] * m.scatter[i][j] * weights[j]
		}
	}
	return n / (n - 1) * max(squares, 0)
}

// estimate gives Student's interval for Δ, whose variance is multiplied by inflation(n). Where errors are few the
// spread says too little, so an error rate's interval takes in the rule of three as well:
//
//	half the width = √(t²·v + (3/W)²)
func (m *pairedMoments) estimate(inflation func(trials float64) float64) Estimate {
	n := m.point.trials
	e := Estimate{Value: m.mean[0], Low: math.NaN(), High: math.NaN(), Trials: int(n)}
	if m.point.rate {
		e.Value = m.point.value().Value - m.baseline.value().Value
	}
	if n < 2 {
		return e
	}
	half := studentQuantile(n) * math.Sqrt(m.variance()*inflation(n))
	if m.point.rate {
		half = math.Hypot(half, ruleOfThree/min(m.point.w, m.baseline.w))
	}
	e.Low = e.Value - half
	e.High = e.Value + half
	return e
}

// isZero tells that the two points gave the same in every trial.
func (m *pairedMoments) isZero() bool {
	return m.mean[0] == 0 && m.mean[1] == 0 && m.scatter[0][0] == 0 && m.scatter[1][1] == 0
}
