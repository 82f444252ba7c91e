package filters

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// bandpass has |H(f) − 1| ≤ δ from low to high, and |H(f)| ≤ δ from a transition beyond those, where δ = 10^(−attenuation/20).
type bandpass struct {
	_            struct{} `help:"Keeps the frequencies between two edges, with no delay. On a complex stream the edges have signs, and the band's mirror image is rejected."`
	LowHz        float64  `param:"low_hz" min:"-1e12" max:"1e12" live:"true" help:"the lowest frequency to keep"`
	HighHz       float64  `param:"high_hz" min:"-1e12" max:"1e12" live:"true" help:"the highest"`
	TransitionHz float64  `param:"transition_hz" min:"0" max:"1e12" live:"true" help:"from each of those to its stopband"`
	designed
}

func (f *bandpass) Init(env sdk.Env) error { return f.follow(env, f.design) }

func (f *bandpass) design() error {
	if f.HighHz < f.LowHz {
		return sdk.BadParam("high_hz", "%g Hz is below low_hz; give at least %g", f.HighHz, f.LowHz)
	}
	if err := cmp.Or(f.checkEdge("low_hz", f.LowHz), f.checkEdge("high_hz", f.HighHz), f.checkTransition("transition_hz", f.TransitionHz)); err != nil {
		return err
	}
	if element.IsComplex(f.In.Format) {
		return f.prepareComplex()
	}
	if f.LowHz < f.TransitionHz {
		return sdk.BadParam("low_hz", "a real stream has no room for a stopband below %g Hz; give at least transition_hz, or use filter.lowpass", f.LowHz)
	}
	if err := f.checkEdge("transition_hz", f.HighHz+f.TransitionHz); err != nil {
		return err
	}
	return f.prepare(sameRate, centred(fir.BandPass(f.cycles(f.LowHz), f.cycles(f.HighHz), f.cycles(f.TransitionHz), f.AttenuationDB), nil))
}

// prepareComplex moves a low-pass filter to the middle of the band.
func (f *bandpass) prepareComplex() error {
	halfHz := (f.HighHz - f.LowHz) / 2
	if roomHz := f.In.Format.Rate.Float()/2 - halfHz; f.TransitionHz > roomHz {
		return sdk.BadParam("transition_hz", "%g Hz leaves no stopband; give at most %g, or a narrower band", f.TransitionHz, roomHz)
	}
	taps := fir.LowPass(f.cycles(halfHz), f.cycles(halfHz+f.TransitionHz), f.AttenuationDB)
	return f.prepare(sameRate, shifted(taps, f.cycles(f.LowHz+halfHz)))
}
