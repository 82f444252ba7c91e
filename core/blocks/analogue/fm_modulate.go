package analogue

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp/analog"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// fmModulator gives y[n] = exp(2πj·(deviation/rate)·Σₖ₌₀ⁿ x[k]).
type fmModulator struct {
	_           struct{}           `help:"Turns a real stream into the frequency of a carrier of unit power, at the same rate."`
	In          sdk.In[float32]    `port:"in"`
	Out         sdk.Out[complex64] `port:"out" kind:"samples"`
	DeviationHz float64            `param:"deviation_hz" min:"1e-3" max:"1e12" live:"true" help:"the frequency for an input of 1"`

	channels []analog.FM
	watch    finite.Watch
}

func (m *fmModulator) Init(env sdk.Env) error {
	rate := m.In.Format.Rate.Float()
	if m.DeviationHz > rate/2 {
		return sdk.BadParam("deviation_hz", "%g Hz would alias; give at most half the sample rate, %g, or raise that with filter.resample", m.DeviationHz, rate/2)
	}
	m.channels = make([]analog.FM, m.In.Format.Width())
	m.watch = finite.NewWatch(env)
	return nil
}

func (m *fmModulator) Work() error {
	n := min(m.In.Len(), m.Out.Len())
	in, out := finite.Consume(&m.watch, &m.In, n), m.Out.Produce(n)
	for c := range m.channels {
		m.channels[c].Deviation = m.DeviationHz / m.In.Format.Rate.Float()
		for i := c; i < len(in); i += len(m.channels) {
			out[i] = m.channels[c].Next(in[i])
		}
	}
	return nil
}
