package downlink

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/retune"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
)

// lane picks one of the carriers that cdma.carriers has found.
type lane struct {
	Carriers sdk.In[chain.Carrier] `port:"carriers" kind:"cdma.carriers"`
	Lane     int                   `param:"lane" default:"0" min:"0" max:"63" help:"which of the carriers, from 0 for the strongest"`
}

// carrierHz returns the lane's carrier, if it has one. The list is never consumed, so that a block that starts again finds it.
func (l *lane) carrierHz() (hz float64, found bool) {
	if l.Carriers.Len() == 0 || l.Lane >= l.Carriers.Format.Width() {
		return 0, false
	}
	carrier := l.Carriers.Peek()[l.Lane]
	return carrier.Hz, carrier.Found == 1 && math.Abs(carrier.Hz) <= math.MaxFloat32
}

// laneTuner gives y[n] = x[n]·exp(−2πj·n·carrier/rate).
type laneTuner struct {
	_  struct{}          `help:"Brings one of the carriers that cdma.carriers has found to the centre. If there are too few, its output ends at once, and what follows does no work."`
	In sdk.In[complex64] `port:"in" kind:"samples"`
	lane
	Out sdk.Out[complex64] `port:"out" kind:"samples"`

	mixer *retune.Mixer
}

func (t *laneTuner) Init(sdk.Env) error { return nil }

func (t *laneTuner) Work() error {
	hz, found := t.carrierHz()
	if !found {
		return sdk.Done
	}
	if t.mixer == nil {
		t.mixer = retune.NewMixer(numeric.NewOscillator(-hz / t.In.Format.Rate.Float()))
	}
	retune.NoteGaps(t.mixer, &t.In)
	index := t.In.Index()
	in, out := sdk.Next(&t.In, &t.Out)
	t.mixer.Mix(out, in, index, t.In.Format.Width())
	return nil
}

type laneObserver struct {
	_ struct{} `help:"Gathers what the searches of one carrier give, for cdma.band_census. Each search gives one of each list of inputs."`
	observer
	lane
	Out sdk.Out[chain.Observation] `port:"out" kind:"cdma.observations" help:"each slot, for each place of each search"`
}

func (o *laneObserver) Init(env sdk.Env) error {
	if err := o.prepare(env); err != nil {
		return err
	}
	o.Out.Format = sdk.Format{Shape: []sdk.Axis{{Name: "cells", Size: o.places}}, Rate: o.Tuning.Format.Rate}
	return nil
}

func (o *laneObserver) Work() error {
	if hz, found := o.carrierHz(); found && !o.drained() {
		o.observe(o.Out.Produce(1), hz)
		return nil
	}
	return sdk.Done
}
