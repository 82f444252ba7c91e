package filters

import "github.com/flowrun-dsp/flowrun/core/sdk"

// resampleBlock gives y(t) = Σₙ x[n]·h(t − n), where h is a low-pass filter and t steps at the new rate.
type resampleBlock struct {
	_             struct{}         `help:"Gives a stream at any other rate, with no delay. It plans its own stages. With the rate unchanged and no edge given, it copies."`
	In            sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out           sdk.Out[float32] `port:"out" element:"f32|cf32"`
	RateHz        float64          `param:"sample_rate" min:"1e-3" max:"1e12" help:"samples a second to give"`
	PassHz        float64          `param:"pass_hz" default:"0" min:"0" max:"1e12" help:"the highest frequency to keep; 0 is 40% of the lower rate"`
	TransitionHz  float64          `param:"transition_hz" default:"0" min:"0" max:"1e12" help:"from there to the stopband; 0 is a quarter of that frequency, or what the rate has room for"`
	AttenuationDB float64          `param:"attenuation_db" default:"70" min:"20" max:"110" help:"of aliases and images"`

	cascade *cascade // nil if it copies
}

func (r *resampleBlock) Init(sdk.Env) error {
	r.Out.Format.Rate = sdk.Hz(r.RateHz)
	if r.Out.Format.Rate == r.In.Format.Rate && r.PassHz == 0 && r.TransitionHz == 0 {
		return nil
	}
	r.cascade = &cascade{}
	return r.cascade.prepare(&r.In, &r.Out, passband{r.PassHz, r.TransitionHz, r.AttenuationDB, "pass_hz"})
}

func (r *resampleBlock) Work() error {
	if r.cascade != nil {
		r.cascade.work()
		return nil
	}
	in, out := sdk.Next(&r.In, &r.Out)
	copy(out, in)
	return nil
}
