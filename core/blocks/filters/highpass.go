package filters

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// highpass has |H(f)| ≤ δ for |f| ≤ stop, and |H(f) − 1| ≤ δ for |f| ≥ pass, where δ = 10^(−attenuation/20).
type highpass struct {
	_      struct{} `help:"Keeps the frequencies above an edge, with no delay."`
	StopHz float64  `param:"stop_hz" min:"0" max:"1e12" live:"true" help:"the highest frequency to reject"`
	PassHz float64  `param:"pass_hz" min:"0" max:"1e12" live:"true" help:"the lowest to keep"`
	designed
}

func (f *highpass) Init(env sdk.Env) error { return f.follow(env, f.design) }

func (f *highpass) design() error {
	if f.PassHz <= f.StopHz {
		return sdk.BadParam("pass_hz", "%g Hz is not above stop_hz; give more than %g", f.PassHz, f.StopHz)
	}
	if err := cmp.Or(f.checkEdge("pass_hz", f.PassHz), f.checkTransition("pass_hz", f.PassHz-f.StopHz)); err != nil {
		return err
	}
	return f.prepare(sameRate, centred(fir.HighPass(f.cycles(f.StopHz), f.cycles(f.PassHz), f.AttenuationDB), nil))
}
