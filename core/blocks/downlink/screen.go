package downlink

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type screen struct {
	_       struct{}         `help:"Blanks the stretches of a recording that are not finite, are clipped or hold an impulse, and warns of those and of silence. Sync then erases their slots. It also removes DC, and rescales a recording whose power is over 190 dB from 1."`
	In      sdk.In[float32]  `port:"in" kind:"samples" element:"f32|cf32" help:"as recorded, before any filter"`
	Out     sdk.Out[float32] `port:"out" kind:"samples" element:"f32|cf32" help:"real if the input is"`
	Clipped float64          `param:"clipped" default:"0.1" min:"0.01" max:"1" help:"the share of a stretch's values at its peak level above which it counts as clipped; 1 for never"`

	StretchS float64 `param:"stretch_s" default:"0" min:"0" max:"1e-3" help:"the length of a stretch, if that is over 512 samples"`
	RemoveDC bool    `param:"remove_dc" default:"true" help:"subtracts each antenna's mean, if chance cannot explain it"`

	stretch  int
	dc       *dcBlocker
	level    leveller
	faults   *sdk.Warner
	widener  element.Widener
	energies stretchEnergies
}

// stretchEnergies is the energy of a stretch and of its two neighbours. Each is measured once.
type stretchEnergies struct {
	before, own, after float64
	next               int64 // the sample at which the stretch after starts; 0 before the first
}

func (e *stretchEnergies) advance(index int64, samples int, before, own, after []complex64) {
	if e.next == 0 || e.next != index {
		e.own = numeric.WideEnergy(before)
		e.after = numeric.WideEnergy(own)
	}
	e.before = e.own
	e.own = e.after
	e.after = numeric.WideEnergy(after)
	e.next = index + int64(samples)
}

const (
	screenSamples = 512
	impulse       = 5 // times the energy of the stretches on both sides
)

func (s *screen) Init(env sdk.Env) error {
	s.stretch = max(screenSamples, int(min(math.Round(s.StretchS*s.In.Format.Rate.Float()), 1<<20)))
	s.Out.Format.Element = s.In.Format.Element
	s.In.Step = s.stretch
	s.Out.Step = s.stretch
	s.faults = env.NewWarner("symbols are erased until that ends")
	s.In.History = s.stretch
	s.In.LookAhead = s.stretch
	s.dc = newDCBlocker(s.In.Format.Width())
	return nil
}

func (s *screen) Work() error {
	index := s.In.Index()
	seconds := float64(index) / s.In.Format.Rate.Float()
	n := min(s.In.Len(), s.stretch)
	if n == 0 {
		return nil
	}
	size := s.stretch * s.In.Format.Width()
	floats := s.In.Window()
	window := s.widener.Complex(s.In.Format, floats[:min(len(floats), 3*s.stretch*element.Floats(s.In.Format))])
	before := window[:size]
	in := window[size:][:n*s.In.Format.Width()]
	after := window[size+len(in):]
	recorded, out := s.In.Consume(n), s.Out.Produce(n)
	s.energies.advance(index, n, before, in, after)
	fault, energy := "", s.energies.own
	switch {
	case !finite.Is(energy):
		fault = "the samples are not finite"
	case energy == 0:
		fault = "the signal is silent"
	case energy > impulse*s.energies.after && energy > impulse*s.energies.before && len(after) == size:
		fault = "there is an impulse"
	case n == s.stretch && s.clipped(recorded):
		fault = "the samples are clipped"
	default:
		changed, usable := s.level.follow(energy / float64(len(in)))
		if changed {
			s.dc.forget()
		}
		if !usable {
			fault = "the samples are far too large"
		}
	}
	s.faults.Note(fault, seconds)
	if fault != "" {
		clear(out)
		return nil
	}
	if element.IsComplex(s.In.Format) {
		s.correct(sdk.As[complex64](out), in, energy)
		return nil
	}
	s.correct(in, in, energy) // it is the widener's copy
	for i, x := range in {
		out[i] = real(x)
	}
	return nil
}

// correct sets the level and removes DC.
func (s *screen) correct(out, in []complex64, energy float64) {
	vec.Scale(out, in, s.level.gain)
	if gain := float64(s.level.gain); s.RemoveDC {
		s.dc.remove(out, energy*gain*gain)
	}
}

// clipped looks at a few values first, since nearly every stretch is sound.
func (s *screen) clipped(values []float32) bool {
	const glance = 96
	return atPeak(values[:glance]) > 1 && float64(atPeak(values)) > s.Clipped*float64(len(values))
}

// atPeak counts the values within 1% of the greatest magnitude, which covers both rails of an integer format.
func atPeak(values []float32) (count int) {
	var peak uint32
	for _, v := range values {
		peak = max(peak, math.Float32bits(v)&^(1<<31))
	}
	rail := math.Float32bits(0.99 * math.Float32frombits(peak))
	for _, v := range values {
		if math.Float32bits(v)&^(1<<31) >= rail {
			count++
		}
	}
	return count
}

func (s *screen) Results() map[string]any { return map[string]any{"faults": s.faults.Count()} }

func (s *screen) Summary() string {
	if s.faults.Count() == 0 {
		return "\n" // nothing to tell
	}
	return "faults\t" + text.Count(s.faults.Count(), "stretch", "stretches") + " of bad samples"
}
