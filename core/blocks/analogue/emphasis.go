package analogue

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/recursive"
	"github.com/flowrun-dsp/flowrun/core/dsp/iir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// emphasis is what the two filters share.
type emphasis struct {
	recursive.Filter
	TimeConstantS float64 `param:"time_constant_s" default:"75e-6" min:"0" max:"1" live:"true" help:"75e-6 for broadcasts in the Americas and South Korea, 50e-6 elsewhere, and 0 for none"`
}

func (e *emphasis) cut() (iir.Section, error) {
	const mostSamples = 1e6 // beyond which pre-emphasis would lift the rounding of a float32 to the signal's level
	rate := e.In.Format.Rate.Float()
	if e.TimeConstantS*rate > mostSamples {
		return iir.Section{}, sdk.BadParam("time_constant_s", "%g s is too long at this rate; give at most %g", e.TimeConstantS, mostSamples/rate)
	}
	return iir.Deemphasis(e.TimeConstantS * rate), nil
}

// deemphasis has H(f) = 1/(1 + j·2πf·τ).
type deemphasis struct {
	_ struct{} `help:"Cuts the treble that an FM transmitter lifted. Its gain is within 0.3 dB of the analogue filter's, up to a third of the rate."`
	emphasis
}

func (d *deemphasis) Init(env sdk.Env) error { return d.Follow(env, d.design) }

func (d *deemphasis) design() ([]iir.Section, error) {
	cut, err := d.cut()
	return []iir.Section{cut}, err
}

// preemphasis has H(f) = 1 + j·2πf·τ.
type preemphasis struct {
	_ struct{} `help:"Lifts the treble for an FM transmitter. At the same rate, analog.deemphasis undoes it exactly."`
	emphasis
}

func (p *preemphasis) Init(env sdk.Env) error { return p.Follow(env, p.design) }

func (p *preemphasis) design() ([]iir.Section, error) {
	cut, err := p.cut()
	return []iir.Section{{B: cut.A, A: cut.B}}, err
}
