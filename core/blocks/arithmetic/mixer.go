package arithmetic

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// mixer gives y[n] = x[n]·exp(2πj·n·frequency/rate), on every antenna.
type mixer struct {
	_           struct{}           `help:"Shifts a stream in frequency."`
	In          sdk.In[complex64]  `port:"in"`
	Out         sdk.Out[complex64] `port:"out"`
	FrequencyHz float64            `param:"frequency_hz" help:"upward shift, within half the rate of zero"`

	oscillator *dsp.Oscillator
	carrier    []complex64
}

func (m *mixer) Init(sdk.Env) (err error) {
	m.carrier = kernel.Aligned(1024)
	m.oscillator, err = newOscillator(m.FrequencyHz, m.In.Format.Rate.Float())
	return err
}

func (m *mixer) Work() error {
	carrier, width := m.carrier[:min(m.In.Len(), m.Out.Len(), len(m.carrier))], m.In.Format.Width()
	m.oscillator.Fill(carrier, m.In.Index(), 1)
	in, out := m.In.Consume(len(carrier)), m.Out.Produce(len(carrier))
	if width > 1 {
		for antenna := range min(width, len(out)) {
			dsp.Scatter(out[antenna:], carrier, 1, width)
		}
		carrier = out
	}
	kernel.Mul(out, in, carrier)
	return nil
}
