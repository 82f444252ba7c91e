package synchronisers

import (
	"math/cmplx"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/constellation"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/window"
	"github.com/flowrun-dsp/flowrun/core/dsp/equalise"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// equaliser gives y = wᴴx, and moves w so that y nears a circle or its nearest point. See [equalise.Adaptive].
type equaliser struct {
	_          struct{}           `help:"Undoes echoes with an adaptive filter of one tap a symbol. It needs no training, has no delay, and gives about unit power."`
	In         sdk.In[complex64]  `port:"in" kind:"symbols"`
	Out        sdk.Out[complex64] `port:"out" kind:"symbols"`
	Modulation string             `param:"modulation" default:"qpsk" choices:"bpsk,qpsk,8psk,16qam,64qam" help:"the constellation"`
	Method     string             `param:"method" default:"modulus" choices:"modulus,decisions" help:"modulus opens a closed eye, and may come before the carrier's loop; decisions leaves less error, but needs an open eye and a steady phase"`
	Taps       int                `param:"tap_count" default:"11" min:"1" max:"255" help:"an odd number"`
	Step       float64            `param:"step" default:"0.02" min:"0" max:"1" help:"the share of each error that is corrected: it learns in about tap_count/step symbols, and adds step/2 to the error's power"`

	filter *equalise.Adaptive
}

func (e *equaliser) Init(sdk.Env) error {
	if e.Taps%2 == 0 {
		return sdk.BadParam("tap_count", "%d has no middle; give %d", e.Taps, e.Taps+1)
	}
	points := constellation.Named(e.Modulation)
	target := points.Nearest
	switch {
	case e.Method == "modulus" && e.Modulation == "bpsk":
		target = equalise.Antipodal()
	case e.Method == "modulus":
		target = equalise.ConstantModulus(1 / meanMagnitude(points))
	}
	e.filter = equalise.NewAdaptive(e.Taps, e.Step, target)
	e.In.History = e.Taps / 2
	e.In.LookAhead = e.Taps / 2
	return oneSignal(&e.In)
}

func meanMagnitude(points constellation.Constellation) (mean float64) {
	count := 1 << points.Bits
	for label := range count {
		mean += cmplx.Abs(complex128(points.Point(label))) / float64(count)
	}
	return mean
}

func (e *equaliser) Work() error {
	x, out := window.Next(&e.In, &e.Out)
	e.filter.Equalise(out, x)
	return nil
}
