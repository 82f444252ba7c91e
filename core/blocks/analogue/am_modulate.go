package analogue

import "github.com/flowrun-dsp/flowrun/core/sdk"

// amModulator gives y[n] = 1 + depth·x[n].
type amModulator struct {
	_     struct{}           `help:"Turns a real stream into the amplitude of a carrier at the centre frequency."`
	In    sdk.In[float32]    `port:"in"`
	Out   sdk.Out[complex64] `port:"out" kind:"samples"`
	Depth float64            `param:"depth" default:"1" min:"0" max:"1" live:"true" help:"the change in amplitude for an input of 1"`
}

func (m *amModulator) Init(sdk.Env) error { return nil }

func (m *amModulator) Work() error {
	in, out := sdk.Next(&m.In, &m.Out)
	for i, x := range in {
		out[i] = complex(1+float32(m.Depth)*x, 0)
	}
	return nil
}
