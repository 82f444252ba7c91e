package arithmetic

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// tone gives y[n] = amplitude·exp(2πj·n·frequency/rate), or its real part.
type tone struct {
	_           struct{}         `help:"Gives a sinusoid without end."`
	Out         sdk.Out[float32] `port:"out" element:"f32|cf32" kind:"samples"`
	RateHz      float64          `param:"sample_rate" default:"1e6" min:"1e-3" max:"1e12" help:"samples a second"`
	FrequencyHz float64          `param:"frequency_hz" default:"0" live:"true" help:"within half the rate of zero"`
	Amplitude   float64          `param:"amplitude" default:"1" min:"-1e15" max:"1e15" live:"true" help:"magnitude of each sample"`
	Real        bool             `param:"real" default:"false" help:"give a real cosine, and not a complex tone"`

	oscillator *numeric.Oscillator
	batch      [1024]complex64
}

func (t *tone) Init(sdk.Env) (err error) {
	t.Out.Format.Rate = sdk.Hz(t.RateHz)
	t.Out.Format.Element = "cf32"
	if t.Real {
		t.Out.Format.Element = "f32"
	}
	t.oscillator, err = newOscillator(t.FrequencyHz, t.RateHz)
	return err
}

func (t *tone) Work() error {
	index := t.Out.Index()
	t.oscillator.Retune(t.FrequencyHz/t.RateHz, index)
	if !t.Real {
		t.oscillator.Fill(sdk.As[complex64](t.Out.Produce(t.Out.Len())), index, float32(t.Amplitude))
		return nil
	}
	out := t.Out.Produce(min(t.Out.Len(), len(t.batch)))
	t.oscillator.Fill(t.batch[:len(out)], index, float32(t.Amplitude))
	numeric.GatherRuns(out, sdk.As[float32](t.batch[:]), 1, 2)
	return nil
}

func newOscillator(frequencyHz, rateHz float64) (*numeric.Oscillator, error) {
	if math.Abs(frequencyHz) > rateHz/2 {
		return nil, sdk.BadParam("frequency_hz", "%g Hz would alias; give at most half the sample rate, ±%g", frequencyHz, rateHz/2)
	}
	return numeric.NewOscillator(frequencyHz / rateHz), nil
}
