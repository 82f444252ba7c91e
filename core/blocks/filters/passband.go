package filters

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/multirate"
)

const (
	// usualPass is the pass edge, as a share of the lower rate.
	usualPass = 0.4
	// usualTransition is a share of the pass edge. It puts the usual stop edge at half the lower rate.
	usualTransition = 0.25
	// mostRise bounds the outputs for one input item, which must fit a ring.
	mostRise = 1 << 16
)

// passband is what a block that changes the rate is asked to keep. A zero asks for the default.
type passband struct {
	passHz, transitionHz, attenuationDB float64
	key                                 string // of the parameter that gave passHz
}

// specify fills in the defaults, and checks that the band suits both rates.
func (b passband) specify(from, to sdk.Rate) (multirate.Spec, error) {
	ratio := to.Over(from)
	if !ratio.Valid() {
		return multirate.Spec{}, sdk.BadParam("sample_rate", "its ratio to the input's %s has too many digits; round one of them", from)
	}
	if ratio.Float() > mostRise {
		return multirate.Spec{}, sdk.BadParam("sample_rate", "it is over %d times the input's %s; raise the rate in two blocks", mostRise, from)
	}
	lowerHz := min(from.Float(), to.Float())
	passHz := cmp.Or(b.passHz, usualPass*lowerHz)
	roomHz := lowerHz - 2*passHz // beyond this, aliases and images reach the passband
	if roomHz <= 0 {
		return multirate.Spec{}, sdk.BadParam(b.key, "a band of ±%g Hz does not fit %g samples a second; give a narrower one", passHz, lowerHz)
	}
	if b.transitionHz > roomHz {
		return multirate.Spec{}, sdk.BadParam("transition_hz", "%g Hz would let aliases into the band; give at most %g", b.transitionHz, roomHz)
	}
	stopHz := passHz + cmp.Or(b.transitionHz, min(usualTransition*passHz, roomHz))
	return multirate.Spec{Up: ratio.Num, Down: ratio.Den, Pass: passHz / from.Float(), Stop: stopHz / from.Float(), AttenuationDB: b.attenuationDB}, nil
}

func (b passband) tooSharp(transitionHz float64) error {
	key := "sample_rate"
	if b.transitionHz != 0 {
		key = "transition_hz"
	} else if b.passHz != 0 {
		key = b.key
	}
	return sdk.BadParam(key, "an edge %g Hz wide needs too long a filter at the input's rate; widen it, or lower the rate in two blocks", transitionHz)
}
