package channels

import (
	"math"
	"math/rand/v2"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/resample"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/interp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// radio samples x, adds the adjacent carrier a, mixes with a noisy oscillator, and unbalances the two branches:
//
//	u[m] = (x(m/(rate·(1 + clock))) + a[m])·exp(j·(2π·m·offset/rate + θ[m]))
//	y = Re u + dc + j·gain·Im(u·exp(j·skew))
type radio struct {
	_        struct{}           `help:"Samples a signal as an imperfect radio does. With its defaults it changes nothing."`
	In       sdk.In[complex64]  `port:"in" kind:"samples"`
	Out      sdk.Out[complex64] `port:"out" kind:"samples"`
	RateHz   float64            `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"that the radio claims; 0 for the input's"`
	ClockPPM float64            `param:"clock_ppm" default:"0" min:"-1000" max:"1000" help:"how much faster it really samples"`
	OffsetHz float64            `param:"offset_hz" default:"0" live:"true" help:"how far above the centre the carrier comes out"`
	DC       float64            `param:"dc" default:"0" min:"-1e15" max:"1e15" live:"true" help:"added to the real part"`
	Inverted bool               `param:"inverted" default:"false" help:"mirrors the spectrum"`

	PhaseNoiseDeg float64 `param:"phase_noise_deg" default:"0" min:"0" max:"30" help:"the oscillator's rms phase error"`
	PhaseNoiseHz  float64 `param:"phase_noise_hz" default:"1500" min:"0.001" max:"1e9" help:"the corner of its spectrum, which is flat below and falls by 6 dB an octave above"`
	IQGainDB      float64 `param:"iq_gain_db" default:"0" min:"-6" max:"6" live:"true" help:"Q's gain over I's"`
	IQSkewDeg     float64 `param:"iq_skew_deg" default:"0" min:"-45" max:"45" live:"true" help:"how far Q is from a right angle to I"`

	AdjacentHz      float64 `param:"adjacent_hz" default:"0" min:"-1e12" max:"1e12" help:"where another carrier lies, from the wanted one; 0 for none. What is beyond half the sample rate is filtered away."`
	AdjacentDB      float64 `param:"adjacent_db" default:"0" min:"-200" max:"100" help:"its whole power on each antenna; a simulated cell has 0 dB"`
	AdjacentWidthHz float64 `param:"adjacent_width_hz" default:"3.84e6" min:"1" max:"1e12" help:"its chip rate; it is noise with a raised-cosine spectrum, and a roll-off of 0.22"`

	phaseNoise *phaseNoise
	adjacent   *adjacent
	filter     *resample.Filter
	oscillator *numeric.Oscillator
}

func (r *radio) Init(env sdk.Env) error {
	const widest = 64
	if r.RateHz != 0 {
		r.Out.Format.Rate = sdk.Hz(r.RateHz)
	}
	const billion = 1_000_000_000
	ratio := r.Out.Format.Rate.Over(r.In.Format.Rate).Scale(billion+int(math.Round(1000*r.ClockPPM)), billion)
	if !ratio.Valid() || ratio.Float() > widest || ratio.Float() < 1.0/widest {
		return sdk.BadParam("sample_rate", "give a whole number within %d times the input's %s", widest, r.In.Format.Rate)
	}
	if band := min(ratio.Float(), 1); ratio.Num != ratio.Den {
		r.filter = resample.New(&r.In, &r.Out, ratio, int(math.Ceil(reach/band)), func(items float64) float64 { return band * interp.Weight(band*items, reach) })
	}
	if math.Abs(r.OffsetHz) > r.Out.Format.Rate.Float()/2 {
		return sdk.BadParam("offset_hz", "%g Hz would alias; give at most half the sample rate", r.OffsetHz)
	}
	r.oscillator = numeric.NewOscillator(r.OffsetHz / r.Out.Format.Rate.Float())
	return r.prepareNoises(env)
}

func (r *radio) prepareNoises(env sdk.Env) error {
	const (
		leastBins    = 8
		mostAntennas = 64
	)
	rate, antennas := r.Out.Format.Rate.Float(), r.In.Format.Width()
	if r.PhaseNoiseDeg == 0 && r.AdjacentHz == 0 && r.AdjacentDB == 0 {
		return nil
	}
	key := env.Rand().Uint64()
	if r.PhaseNoiseDeg > 0 {
		r.phaseNoise = newPhaseNoise(r.PhaseNoiseDeg*math.Pi/180, r.PhaseNoiseHz/rate, rand.New(rand.NewPCG(key, 0)))
	}
	if r.AdjacentHz == 0 {
		if r.AdjacentDB != 0 {
			env.Log().Warn().Msg("adjacent_db has no effect, since there is no adjacent carrier; set adjacent_hz too")
		}
		return nil
	}
	if math.Abs(r.AdjacentHz)-(1+adjacentRollOff)*r.AdjacentWidthHz/2 >= rate/2 {
		env.Log().Warn().Msgf("the adjacent carrier lies wholly outside the samples, which span ±%.0f Hz; raise sample_rate", rate/2)
	}
	if least := leastBins * rate / adjacentSize; r.AdjacentWidthHz < least {
		return sdk.BadParam("adjacent_width_hz", "give at least %.0f Hz at this sample rate; for a tone, add a math.tone", math.Ceil(least))
	}
	if antennas > mostAntennas {
		return r.In.Mismatch("up to %d antennas, with an adjacent carrier", mostAntennas)
	}
	r.adjacent = newAdjacent(dsp.FromDB(r.AdjacentDB), r.AdjacentHz/rate, r.AdjacentWidthHz/rate, antennas, rand.New(rand.NewPCG(key, 1)))
	return nil
}

func (r *radio) Work() error {
	first, out := r.Out.Index(), r.Out.Room()
	if r.filter != nil {
		r.filter.Work()
	} else {
		in, room := sdk.Next(&r.In, &r.Out)
		copy(room, in)
	}
	out = out[:len(out)-len(r.Out.Room())]
	if r.adjacent != nil {
		r.adjacent.addTo(out)
	}
	if r.phaseNoise != nil {
		r.phaseNoise.turn(out, r.Out.Format.Width())
	}
	r.oscillator.Retune(r.OffsetHz/r.Out.Format.Rate.Float(), first)
	if !r.oscillator.IsOne() {
		r.oscillator.Mix(out, out, first, r.Out.Format.Width())
	}
	if r.Inverted {
		vec.Conjugate(out)
	}
	if r.DC != 0 || r.IQGainDB != 0 || r.IQSkewDeg != 0 {
		r.unbalance(out)
	}
	return nil
}

func (r *radio) unbalance(samples []complex64) {
	sin, cos := math.Sincos(r.IQSkewDeg * math.Pi / 180)
	gain := math.Sqrt(dsp.FromDB(r.IQGainDB))
	fromI, fromQ := float32(gain*sin), float32(gain*cos)
	for i, u := range samples {
		samples[i] = complex(real(u)+float32(r.DC), fromI*real(u)+fromQ*imag(u))
	}
}
