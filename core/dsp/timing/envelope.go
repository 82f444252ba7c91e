package timing

import (
	"math"
	"math/cmplx"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

const (
	// leastSegment is in symbols. The phase moves by at most half a symbol in a segment, which bounds the output.
	leastSegment = 4
	// windowSegments are enough for the estimate to move smoothly.
	windowSegments = 32
	// mostSlip is how many symbols the clock may gain in a segment. It weakens the line by 0.3 dB.
	mostSlip = 0.15
	// ratesPerCycle is how many rates are tried for each symbol that the clock may gain in a window.
	ratesPerCycle = 3
	// levelSymbols, on each side of a segment, give a real signal's mean.
	levelSymbols = 12
)

type envelope struct {
	config       Config
	span         Span
	interpolator *interpolator
	half         int           // segments on each side of the middle one
	margin       int           // levelSymbols, in samples
	tone         []complex128  // the nominal clock over a segment, from its middle
	toneSum      complex128    // what a constant would leak
	trials       [][]complex64 // the window, turning at each rate that is tried

	lines   []complex64 // of each segment in the window
	nominal float64     // the nominal clock at the next segment's middle, in turns
	phase   float64     // the true clock less the nominal, at the stride's start
	wait    float64     // from there to the next symbol, in symbols
	primed  bool
}

// NewEnvelope returns an estimator with no feedback, after Oerder and Meyr. A signal's magnitude peaks at each
// symbol, and so has a spectral line at the symbol rate. With T the nominal period, the clock's phase at the sample m is
//
//	arg Σₙ w[n − m]·|x[n]|·exp(−2πj·(n + δ·(n − m))/T)
//
// at the error of rate δ that makes the sum largest. The Hann window w is 0.75/Bandwidth symbols long,
// and is centred, so a burst needs no time to lock. Each few symbols count alike whatever their level,
// so loud noise beside a burst does little harm. A real signal's magnitude is taken from its local mean.
//
// It needs PerSymbol ≥ 3, a Bandwidth up to 0.05 and a Tolerance up to 0.05. Its cost grows as (Tolerance/Bandwidth)².
func NewEnvelope(c Config) Clock {
	window := numeric.HannBandwidth / c.Bandwidth
	symbols := math.Floor(max(min(window/windowSegments, mostSlip/c.Tolerance), leastSegment))
	stride := int(math.Round(symbols * c.PerSymbol))
	e := &envelope{config: c, interpolator: newInterpolator(c), half: int(window / symbols / 2)}
	e.margin = int(levelSymbols * c.PerSymbol)
	e.span = Span{Behind: stride + e.margin, Stride: stride, Ahead: (e.half+1)*stride + e.margin, MaxSymbols: int(symbols) + 2}
	e.lines = make([]complex64, 2*e.half+1)
	for n := range stride {
		e.tone = append(e.tone, cmplx.Rect(1, -2*math.Pi*float64(n-stride/2)/c.PerSymbol))
		e.toneSum += e.tone[n]
	}
	rates := int(math.Round(ratesPerCycle * c.Tolerance * window))
	for r := -rates; r <= rates; r++ {
		turns := float64(r) * symbols / (ratesPerCycle * window)
		trial := make([]complex64, len(e.lines))
		for k := range trial {
			offset := float64(k - e.half)
			trial[k] = complex64(cmplx.Rect(numeric.Hann(offset, float64(e.half+1)), 2*math.Pi*turns*offset))
		}
		e.trials = append(e.trials, trial)
	}
	return e
}

func (e *envelope) Span() Span { return e.span }

// Recover has a segment centred on each end of the stride, and takes the clock to run evenly between them.
func (e *envelope) Recover(symbols []float32, positions []float64, x []float32) (n int) {
	if !e.primed {
		e.prime(x)
	}
	e.measure(x, e.half+1)
	phase := e.estimate()
	stride := float64(e.span.Stride)
	advance := stride/e.config.PerSymbol + math.Remainder(phase-e.phase, 1)
	for ; e.wait < advance; n++ {
		positions[n] = e.wait / advance * stride
		re, im := e.interpolator.at(x, float64(e.span.Behind)+positions[n])
		e.interpolator.store(symbols, n, re, im)
		e.wait++
	}
	e.wait -= advance
	e.phase = phase
	return n
}

func (e *envelope) prime(x []float32) {
	for segment := range e.half + 1 {
		e.measure(x, segment)
	}
	e.phase = e.estimate()
	e.wait = math.Ceil(e.phase) - e.phase
	e.primed = true
}

// measure moves the window on by the segment whose middle is so many strides ahead.
func (e *envelope) measure(x []float32, strides int) {
	first := e.span.Behind + strides*e.span.Stride - e.span.Stride/2
	var line complex128
	var total, level float64
	if !e.config.Complex {
		level = mean(x[first-e.margin : first+e.span.Stride+e.margin])
	}
	for n, tone := range e.tone {
		size := e.magnitude(x, first+n, level)
		line += complex(size*real(tone), size*imag(tone))
		total += size
	}
	if dsp.PositiveFinite(total) {
		line = line*complex(1/total, 0) - e.toneSum*complex(1/float64(len(e.tone)), 0)
	} else {
		line = 0
	}
	copy(e.lines, e.lines[1:])
	e.lines[len(e.lines)-1] = complex64(line * cmplx.Rect(1, -2*math.Pi*e.nominal))
	e.nominal = math.Remainder(e.nominal+float64(e.span.Stride)/e.config.PerSymbol, 1)
}

func (e *envelope) magnitude(x []float32, n int, level float64) float64 {
	if e.config.Complex {
		return math.Sqrt(numeric.WideNorm(complex128(complex(x[2*n], x[2*n+1]))))
	}
	return math.Abs(float64(x[n]) - level)
}

func mean(x []float32) (sum float64) {
	for _, v := range x {
		sum += float64(v)
	}
	return sum / float64(len(x))
}

// estimate returns the phase at the window's middle, in turns. In silence it stays as it was.
func (e *envelope) estimate() float64 {
	var best complex64
	for _, trial := range e.trials {
		if sum := vec.Correlate(e.lines, trial); vec.Norm(sum) > vec.Norm(best) {
			best = sum
		}
	}
	if best == 0 {
		return e.phase
	}
	return cmplx.Phase(complex128(best)) / (2 * math.Pi)
}
