package analogue

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp/analog"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// fmDemodulator gives y[n] = arg(x[n]·x[n − 1]*)·rate/(2π·deviation).
type fmDemodulator struct {
	_           struct{}          `help:"Gives a carrier's frequency, from the turn between each sample and the last. Silence gives zero, and so does a NaN."`
	In          sdk.In[complex64] `port:"in"`
	Out         sdk.Out[float32]  `port:"out" kind:"samples"`
	DeviationHz float64           `param:"deviation_hz" min:"1e-3" max:"1e12" live:"true" help:"the frequency that gives an output of 1"`

	watch finite.Watch
}

func (d *fmDemodulator) Init(env sdk.Env) error {
	d.In.History = 1
	d.watch = finite.NewWatch(env)
	return nil
}

func (d *fmDemodulator) Work() error {
	n := min(d.In.Len(), d.Out.Len())
	analog.Discriminate(d.Out.Produce(n), d.In.Window(), d.In.Format.Width(), d.DeviationHz/d.In.Format.Rate.Float())
	finite.Consume(&d.watch, &d.In, n)
	return nil
}
