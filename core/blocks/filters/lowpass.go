package filters

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// lowpass has |H(f) − 1| ≤ δ for |f| ≤ pass, and |H(f)| ≤ δ for |f| ≥ stop, where δ = 10^(−attenuation/20).
type lowpass struct {
	_      struct{} `help:"Keeps the frequencies below an edge, with no delay."`
	PassHz float64  `param:"pass_hz" min:"0" max:"1e12" live:"true" help:"the highest frequency to keep"`
	StopHz float64  `param:"stop_hz" min:"0" max:"1e12" live:"true" help:"the lowest to reject"`
	designed
	Decimation int `param:"decimation" default:"1" min:"1" max:"1024" help:"lowers the rate after the filter"`
}

func (f *lowpass) Init(env sdk.Env) error { return f.follow(env, f.design) }

func (f *lowpass) design() error {
	if f.StopHz <= f.PassHz {
		return sdk.BadParam("stop_hz", "%g Hz is not above pass_hz; give more than %g", f.StopHz, f.PassHz)
	}
	if err := cmp.Or(f.checkEdge("stop_hz", f.StopHz), f.checkTransition("stop_hz", f.StopHz-f.PassHz)); err != nil {
		return err
	}
	if most := int(f.In.Format.Rate.Float() / (f.PassHz + f.StopHz)); f.Decimation > most {
		return sdk.BadParam("decimation", "%d would let aliases into the passband; give at most %d, or lower the edges", f.Decimation, most)
	}
	taps := fir.LowPass(f.cycles(f.PassHz), f.cycles(f.StopHz), f.AttenuationDB)
	return f.prepare(factors{Interpolation: 1, Decimation: f.Decimation}, centred(taps, nil))
}
