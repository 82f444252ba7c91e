package probes

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/spectrum"
)

// density gives the mean of each antenna's periodograms.
type density struct {
	_  struct{}        `help:"Plots each antenna's power spectral density."`
	In sdk.In[float32] `port:"in" element:"f32|cf32"`

	periodogram *spectrum.Periodogram
	sums        [][spectrum.Bins]float64
	runs        []float64
	watch       finite.Watch
}

func (s *density) Init(env sdk.Env) error {
	s.watch = finite.NewWatch(env)
	s.In.Step = spectrum.Bins
	s.periodogram = spectrum.New(s.In.Format)
	s.sums = make([][spectrum.Bins]float64, min(s.In.Format.Width(), mostLines))
	s.runs = make([]float64, len(s.sums))
	return nil
}

func (s *density) Work() error {
	in := finite.Consume(&s.watch, &s.In, min(s.In.Len(), spectrum.Bins))
	for antenna := range s.sums {
		if s.periodogram.Add(&s.sums[antenna], in, antenna) {
			s.runs[antenna]++
		}
	}
	return nil
}

func (s *density) Results() map[string]any {
	plot := s.periodogram.Plot()
	for antenna := range s.sums {
		plot.Series = append(plot.Series, s.periodogram.Line(fmt.Sprint("antenna ", antenna), &s.sums[antenna], s.runs[antenna]))
	}
	return publish(plot)
}
