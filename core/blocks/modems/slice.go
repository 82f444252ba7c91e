package modems

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/equalise"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// slicer gives −2·y/σ², where y = w ∗ x + c is fitted to its own signs with the mean square error σ². See [equalise.Slicer].
type slicer struct {
	_      struct{}         `help:"Tells two levels apart, at any size and offset, and gives each bit's likelihood ratio. The upper level is a 1. It fits itself to the symbols on both sides, so a burst needs no training."`
	In     sdk.In[float32]  `port:"symbols" kind:"symbols"`
	Out    sdk.Out[float32] `port:"llrs" kind:"llrs"`
	Taps   int              `param:"tap_count" default:"1" min:"1" max:"31" help:"an odd number; above 1 it is also an equaliser"`
	Window int              `param:"window_symbols" default:"128" min:"16" max:"16384" help:"symbols in a fit: at least 16 for each tap, and no more than a burst has"`

	slicer *equalise.Slicer
}

func (s *slicer) Init(sdk.Env) error {
	const perTap = 16 // symbols, with which a fit adds 0.3 dB to the noise
	if s.In.Format.Width() != 1 {
		return s.In.Mismatch("one symbol in an item")
	}
	if s.Taps%2 == 0 {
		return sdk.BadParam("tap_count", "%d has no middle; give %d", s.Taps, s.Taps+1)
	}
	if s.Window < perTap*s.Taps {
		return sdk.BadParam("tap_count", "%d taps need a window of %d symbols; give fewer, or raise window_symbols", s.Taps, perTap*s.Taps)
	}
	s.slicer = equalise.NewSlicer(s.Taps, s.Window)
	s.In.History = s.slicer.Behind()
	s.In.Step = s.slicer.Hop()
	s.In.LookAhead = s.slicer.Ahead()
	s.Out.Step = s.slicer.Hop()
	return nil
}

func (s *slicer) Work() error {
	if n := min(s.In.Len(), s.In.Step); n > 0 {
		s.slicer.Slice(s.Out.Produce(n), s.In.PaddedWindow(s.In.History+s.In.Step+s.In.LookAhead))
		s.In.Consume(n)
	}
	return nil
}
