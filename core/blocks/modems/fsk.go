package modems

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fsk"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// fskModulator gives y = exp(jθ), where θ turns at ±deviation hertz as each bit is 1 or 0. See [fsk.Modulator].
type fskModulator struct {
	_           struct{}           `help:"Keys the frequency between two tones, with no jump in phase. A 1 is the upper tone. A deviation of a quarter of the bit rate is MSK."`
	In          sdk.In[uint8]      `port:"bits" kind:"bits"`
	Out         sdk.Out[complex64] `port:"out" kind:"samples"`
	DeviationHz float64            `param:"deviation_hz" min:"1e-3" max:"1e12" live:"true" help:"how far each tone is from the centre"`
	PerSymbol   int                `param:"samples_per_symbol" default:"8" min:"2" max:"1024" help:"samples for each bit"`
	BT          float64            `param:"bt" default:"0" min:"0" max:"10" help:"the bandwidth of a Gaussian filter over the bit rate, from 0.1 up, as 0.5 in GFSK; 0 for none"`

	modulator *fsk.Modulator
}

func (m *fskModulator) Init(env sdk.Env) error {
	const leastBT = 0.1
	if m.In.Format.Width() != 1 {
		return m.In.Mismatch("one bit in an item")
	}
	if m.BT > 0 && m.BT < leastBT {
		return sdk.BadParam("bt", "%g would smear each bit over dozens; give at least %g, or 0 for no filter", m.BT, leastBT)
	}
	m.Out.Format.Rate = m.In.Format.Rate.Scale(m.PerSymbol, 1)
	rate := m.Out.Format.Rate.Float()
	if m.DeviationHz >= rate/2 {
		return sdk.BadParam("deviation_hz", "the samples span ±%.9g Hz; give less, or raise samples_per_symbol", rate/2)
	}
	m.modulator = fsk.NewModulator(m.PerSymbol, m.DeviationHz/rate, m.BT)
	env.OnChange(func() { m.modulator.SetDeviation(m.DeviationHz / rate) })
	m.In.History = m.modulator.Reach()
	m.In.LookAhead = m.modulator.Reach()
	m.Out.Step = m.PerSymbol
	return nil
}

func (m *fskModulator) Work() error {
	n := m.In.Len()
	if !m.In.Ended() {
		n -= m.In.LookAhead
	}
	n = min(n, m.Out.Len()/m.PerSymbol)
	m.modulator.Modulate(m.Out.Produce(n*m.PerSymbol), m.In.PaddedWindow(m.In.History+n+m.In.LookAhead))
	m.In.Consume(n)
	return nil
}
