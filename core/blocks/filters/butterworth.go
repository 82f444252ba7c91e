package filters

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/recursive"
	"github.com/flowrun-dsp/flowrun/core/dsp/iir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// butterworth has |H(f)|² = 1/(1 + u^(±2·order)), where u = tan(π·f/rate) / tan(π·cutoff/rate).
type butterworth struct {
	_ struct{} `help:"Filters with a recursive low-pass or high-pass that is as flat as can be. It is cheap at any cutoff, and its delay varies with frequency."`
	recursive.Filter
	CutoffHz float64 `param:"cutoff_hz" min:"0" max:"1e12" live:"true" help:"where the gain is 3 dB down"`
	Order    int     `param:"order" default:"4" min:"1" max:"32" help:"each adds 6 dB an octave"`
	Pass     string  `param:"pass" default:"low" choices:"low,high" help:"which side of the cutoff to keep"`
}

func (b *butterworth) Init(env sdk.Env) error { return b.Follow(env, b.design) }

func (b *butterworth) design() ([]iir.Section, error) {
	cutoff, err := b.Cutoff("cutoff_hz", b.CutoffHz)
	if err != nil {
		return nil, err
	}
	if b.Pass == "high" {
		return iir.ButterworthHigh(b.Order, cutoff), nil
	}
	return iir.Butterworth(b.Order, cutoff), nil
}
