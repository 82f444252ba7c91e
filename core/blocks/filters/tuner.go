package filters

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/retune"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// tuner gives y(t) = Σₙ x[n]·exp(−2πj·n·offset/rate)·h(t − n), where h is a low-pass filter and t steps at the new rate.
type tuner struct {
	_             struct{}         `help:"Picks out one channel: shifts it to the centre, filters it and gives it at any rate, with no delay. It plans its own stages. A real cosine comes out at half its amplitude."`
	In            sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out           sdk.Out[float32] `port:"out" element:"f32|cf32" help:"always complex"`
	OffsetHz      float64          `param:"offset_hz" default:"0" min:"-1e12" max:"1e12" live:"true" help:"how far above the centre the channel lies"`
	BandwidthHz   float64          `param:"bandwidth_hz" default:"0" min:"0" max:"1e12" help:"the whole width that passes; 0 is 80% of the lower rate"`
	TransitionHz  float64          `param:"transition_hz" default:"0" min:"0" max:"1e12" help:"from each edge of that to the stopband; 0 is an eighth of the bandwidth, or what the rate has room for"`
	LeastHz       float64          `param:"min_bandwidth_hz" default:"0" min:"0" max:"1e12" help:"if the input's rate is too low for that band, narrow it to fit, but not below this; 0 never narrows it"`
	RateHz        float64          `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"samples a second to give; 0 keeps the input's"`
	AttenuationDB float64          `param:"attenuation_db" default:"70" min:"20" max:"110" help:"of the stopband and of aliases"`

	cascade cascade
	centre  retune.Centre
	mixedHz float64 // the offset of the cascade's mixer
}

func (t *tuner) Init(env sdk.Env) error {
	if t.OffsetHz == 0 && t.In.Format.Element == "f32" {
		env.Log().Warn().Msg("a real signal that is tuned to 0 Hz keeps its mirror image; give its carrier as offset_hz, which in a stock flow is tune_hz")
	}
	if err := retune.Format(&t.Out.Format, t.OffsetHz); err != nil {
		return err
	}
	t.Out.Format.Element = "cf32"
	if t.RateHz != 0 {
		t.Out.Format.Rate = sdk.Hz(t.RateHz)
	}
	t.cascade.mixer = retune.NewMixer(numeric.NewOscillator(-t.OffsetHz / t.In.Format.Rate.Float()))
	t.mixedHz = t.OffsetHz
	t.centre = retune.NewCentre(t.In.Format, t.OffsetHz)
	t.In.ForwardTags = false // since those that give a frequency must change
	band, err := t.band()
	if err != nil {
		return err
	}
	return t.cascade.prepare(&t.In, &t.Out, band)
}

// band is what was asked for, or as much of it as the input holds.
func (t *tuner) band() (passband, error) {
	const mostShare = 0.96 // of the input's rate, which leaves the filter an edge
	band := passband{t.BandwidthHz / 2, t.TransitionHz, t.AttenuationDB, "bandwidth_hz"}
	if t.LeastHz == 0 {
		return band, nil
	}
	rate := t.In.Format.Rate.Float()
	if mostShare*rate < t.LeastHz {
		return band, t.In.Mismatch("at least %.0f samples a second, to hold a channel %g Hz wide; check the sample rate", math.Ceil(t.LeastHz/mostShare), t.LeastHz)
	}
	band.passHz = min(band.passHz, mostShare*rate/2)
	band.transitionHz = min(band.transitionHz, rate-2*band.passHz)
	return band, nil
}

func (t *tuner) Work() error {
	tags := t.In.Tags()
	chain := t.cascade.chain
	first := chain.Outputs(t.In.Index())
	shift := t.Out.Index() - first
	if t.OffsetHz != t.mixedHz {
		t.cascade.retune(-t.OffsetHz/t.In.Format.Rate.Float(), first)
		t.mixedHz = t.OffsetHz
	}
	t.cascade.work()
	if t.Out.Index() == first+shift {
		return nil
	}
	if hz, moved := t.centre.Move(t.OffsetHz); moved {
		t.Out.Tag(first+shift, sdk.TagFrequency, hz)
	}
	for _, tag := range tags {
		index := chain.Covering(tag.Index)
		if index+shift >= t.Out.Index() {
			break
		}
		if index >= first {
			tag.Value = block.Rescaled(tag, t.Out.Format.Rate.Float()/t.In.Format.Rate.Float())
			t.Out.Tag(index+shift, tag.Key, t.centre.Value(tag))
		}
	}
	return nil
}
