package timing

import (
	"math"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

const (
	// batch is how many symbols pass between two corrections. They do not wait for one another, so the processor overlaps them.
	batch = 4
	// strideSymbols is long enough to hide the cost of a call.
	strideSymbols = 64
	// mostCorrection, in symbols a batch, keeps the clock going forward.
	mostCorrection = 0.5
)

type gardner struct {
	config       Config
	span         Span
	interpolator *interpolator
	proportional float64
	integral     float64

	next           float64 // the position of the next symbol
	drift          float64 // the period's excess, as a fraction
	lastRe, lastIm float32
	count          int // of symbols in this batch
	lateness       float64
	power          float64
}

// NewGardner returns a second-order loop round Gardner's detector, which compares the slope between two
// symbols with the value midway. The clock is late by about
//
//	e = Σ Re((y[k] − y[k−1])·y[k−½]*) / Σ ½(|y[k]|² + |y[k−½]|²)
//
// symbols, at a roll-off of 0.35. The loop's bandwidth rises and falls with the roll-off.
// It needs PerSymbol ≥ 2, a Bandwidth up to 0.05 and a Tolerance up to 0.05.
func NewGardner(c Config) Clock {
	g := &gardner{config: c, interpolator: newInterpolator(c)}
	g.proportional, g.integral = numeric.LoopGains(batch * c.Bandwidth)
	g.span = Span{Behind: int(c.PerSymbol) + reach + 1, Stride: int(strideSymbols * c.PerSymbol), Ahead: reach + 1}
	shortest := 1 - c.Tolerance - mostCorrection/batch
	g.span.MaxSymbols = int(strideSymbols/shortest) + batch
	return g
}

func (g *gardner) Span() Span { return g.span }

func (g *gardner) Recover(symbols []float32, positions []float64, x []float32) (n int) {
	origin := float64(g.span.Behind)
	end := float64(g.span.Stride)
	for ; g.next < end; n++ {
		period := g.config.PerSymbol * (1 + g.drift)
		re, im := g.interpolator.at(x, origin+g.next)
		midRe, midIm := g.interpolator.at(x, origin+g.next-period/2)
		g.interpolator.store(symbols, n, re, im)
		positions[n] = g.next

		g.lateness += float64(re-g.lastRe)*float64(midRe) + float64(im-g.lastIm)*float64(midIm)
		g.power += numeric.WideNorm(complex128(complex(re, im))) + numeric.WideNorm(complex128(complex(midRe, midIm)))
		g.lastRe, g.lastIm = re, im
		g.next += period
		g.count++
		if g.count == batch {
			g.correct()
		}
	}
	g.next -= end
	return n
}

// correct coasts through silence and through samples that are not finite.
func (g *gardner) correct() {
	late := 2 * g.lateness / g.power
	g.count = 0
	g.lateness = 0
	g.power = 0
	if math.IsNaN(late) {
		return
	}
	late = numeric.Clamp(late, 1)
	g.drift = numeric.Clamp(g.drift-g.integral/batch*late, g.config.Tolerance)
	g.next -= g.config.PerSymbol * numeric.Clamp(g.proportional*late, mostCorrection)
}
