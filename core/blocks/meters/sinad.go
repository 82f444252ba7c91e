package meters

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// sinad gives (S + N + D)/(N + D) from the mean power spectrum. S is the strongest line, and N + D all else but DC.
type sinad struct {
	_       struct{}        `help:"Measures the SINAD of a test tone in audio: all the power, over that of the noise and distortion. It finds the tone, leaves out DC, and weights no frequency."`
	In      sdk.In[float32] `port:"in"`
	WindowS float64         `param:"window_s" default:"0.05" min:"0" max:"100" help:"of each spectrum, rounded up to a power of two items; it must hold 16 periods of the tone"`

	plan        *fft.Plan
	window, run []complex64
	power       []float64 // by bin, summed over the runs
	runs        int
	watch       finite.Watch
}

const (
	// sinadBeta shapes a Kaiser window whose leakage is below the rounding of a float32.
	sinadBeta = 18
	// lineBins is how far that window spreads a line each way.
	lineBins = 7
)

func (m *sinad) Init(env sdk.Env) error {
	const (
		leastSize, mostSize = 256, 1 << 20
		overlap             = 8 // so that under so narrow a window every moment counts alike
	)
	if m.In.Format.Width() != 1 {
		return m.In.Mismatch("one channel; pick it with stream.select")
	}
	items := m.WindowS * m.In.Format.Rate.Float()
	if items > mostSize {
		return sdk.BadParam("window_s", "%g s is %.0f items, and the limit is %d; give a shorter one, or lower the rate first", m.WindowS, items, mostSize)
	}
	size := 1 << int(math.Ceil(math.Log2(max(items, leastSize))))
	m.In.Step = size / overlap
	m.In.LookAhead = size - m.In.Step
	m.plan = fft.New(size)
	m.run = vec.Make(size)
	m.power = make([]float64, size/2)
	m.window = vec.Make(size)
	peak := numeric.BesselI0(sinadBeta)
	for n := range m.window {
		u := 2*float64(n)/float64(size) - 1
		m.window[n] = complex(float32(numeric.BesselI0(sinadBeta*math.Sqrt(1-u*u))/peak), 0)
	}
	m.watch = finite.NewWatch(env)
	env.Show(m.show)
	return nil
}

func (m *sinad) Work() error {
	if m.In.Len() >= len(m.run) {
		m.measure(m.In.Peek())
	}
	finite.Consume(&m.watch, &m.In, min(m.In.Step, m.In.Len()))
	return nil
}

func (m *sinad) measure(x []float32) {
	numeric.Widen(m.run, x)
	vec.Mul(m.run, m.run, m.window)
	m.plan.Forward(m.run, m.run)
	if !finite.Is(numeric.WideEnergy(m.run)) {
		return
	}
	m.runs++
	for k := range m.power {
		m.power[k] += numeric.WideNorm(complex128(m.run[k]))
	}
}

// toneFigures are NaN if nothing was heard.
type toneFigures struct{ sinadDB, frequencyHz, amplitude float64 }

func (m *sinad) figures(power []float64, runs int) toneFigures {
	const first = lineBins + 1 // past DC
	peak := first + slices.Index(power[first:], slices.Max(power[first:]))
	var tone, moment, rest float64
	for k := first; k < len(power); k++ {
		if k < peak-lineBins || k > peak+lineBins {
			rest += power[k]
			continue
		}
		tone += power[k]
		moment += power[k] * float64(k)
	}
	size := float64(len(m.run))
	return toneFigures{
		sinadDB:     dsp.DB((tone + rest) / rest),
		frequencyHz: moment / tone / size * m.In.Format.Rate.Float(),
		amplitude:   2 * math.Sqrt(tone/(float64(runs)*size*numeric.WideEnergy(m.window))),
	}
}

// show measures the latest spectrum alone.
func (m *sinad) show() map[string]any {
	power := make([]float64, len(m.power))
	for k := range power {
		power[k] = numeric.WideNorm(complex128(m.run[k]))
	}
	return map[string]any{"sinad_db": m.figures(power, 1).sinadDB}
}

func (m *sinad) Results() map[string]any {
	f := m.figures(m.power, m.runs)
	return map[string]any{"sinad_db": f.sinadDB, "frequency_hz": f.frequencyHz, "amplitude": f.amplitude}
}

func (m *sinad) Summary() string {
	f := m.figures(m.power, m.runs)
	summary := fmt.Sprintf("SINAD %.1f dB\ta tone of %.1f Hz, with an amplitude of %.3g", f.sinadDB, f.frequencyHz, f.amplitude)
	if !finite.Is(f.sinadDB) {
		summary = fmt.Sprintf("SINAD not measured\tit needs %.3g s of sound", float64(len(m.run))/m.In.Format.Rate.Float())
	}
	return summary + m.watch.Summary("left out")
}
