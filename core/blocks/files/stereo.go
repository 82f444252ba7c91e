package files

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// valuesFor returns where n samples are to be decoded: in the output, unless only one part of them is wanted.
func (s *source) valuesFor(n int) []float32 {
	count := n * s.recording.Values()
	if s.Part == "both" {
		return numeric.View[float32](s.Out.Room())[:count]
	}
	s.bothParts = slices.Grow(s.bothParts[:0], count)[:count]
	return s.bothParts
}

func (s *source) takePart(out []float32) {
	parts := s.bothParts
	if s.Part == "right" {
		parts = parts[1:]
	}
	for i := range out {
		out[i] = parts[2*i]
	}
}

func (s *source) warnOfStereo(name string) {
	r := s.recording
	isStereo := r.Container == "WAV" && r.Type.Complex && r.Channels == 1 && s.pipe == nil
	if isStereo && s.Part == "both" && s.Pairs == "auto" && holdsOneSignal(r) {
		s.log.Warn().Msgf("the two channels of %s are read as I and Q, but hold only one signal; if it is audio, set %s.part to left or right", r.Name(), name)
	}
}

// holdsOneSignal tells whether, midway through a complex recording, one part is silent or both are alike.
// Then |Σ x²| / Σ |x|² is 1. A radio's noise and carrier offset bring it near 0.
func holdsOneSignal(r *recording.Recording) bool {
	const (
		leastSamples = 1 << 10 // fewer may be alike by design
		mostSamples  = 1 << 16
		alike        = 0.99 // allows for a sound card's own noise, 20 dB down
	)
	samples := make([]complex64, min(r.Samples, mostSamples))
	if len(samples) < leastSamples || r.Read(numeric.View[float32](samples), (r.Samples-int64(len(samples)))/2) != nil {
		return false
	}
	var mean, squares complex128
	for _, x := range samples {
		mean += complex128(x) / complex(float64(len(samples)), 0)
	}
	var energy float64
	for _, x := range samples {
		ac := complex128(x) - mean
		squares += ac * ac
		energy += numeric.WideNorm(ac)
	}
	return energy > 0 && !math.IsInf(energy, 0) && cmplx.Abs(squares) > alike*energy
}
