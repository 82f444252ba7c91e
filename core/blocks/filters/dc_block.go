package filters

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/recursive"
	"github.com/flowrun-dsp/flowrun/core/dsp/iir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// dcBlock gives y[n] = g·(x[n] − x[n − 1]) + p·y[n − 1], with the pole p set by the cutoff, and g = (1 + p)/2.
type dcBlock struct {
	_ struct{} `help:"Takes out a constant or slowly drifting offset. A step dies away with a time constant of 1/(2π·cutoff_hz)."`
	recursive.Filter
	CutoffHz float64 `param:"cutoff_hz" default:"10" min:"0" max:"1e12" live:"true" help:"where the gain is 3 dB down"`
}

func (d *dcBlock) Init(env sdk.Env) error { return d.Follow(env, d.design) }

func (d *dcBlock) design() ([]iir.Section, error) {
	cutoff, err := d.Cutoff("cutoff_hz", d.CutoffHz)
	if err != nil {
		return nil, err
	}
	return iir.ButterworthHigh(1, cutoff), nil
}
