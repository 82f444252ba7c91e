package cancel

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// Scene is a mixture with a serving cell, and the other ports of a receiver. A block embeds it.
type Scene struct {
	Mixture
	Schedule sdk.In[cdma.Grant] `port:"schedule" kind:"cdma.schedule"`
	Symbols  sdk.Out[complex64] `port:"symbols" kind:"symbols"`
	Quality  sdk.Out[float32]   `port:"quality" kind:"quality"`
	Cleaned  sdk.Out[complex64] `port:"cleaned" kind:"samples" optional:"true" help:"the samples less the other cells, for any receiver to follow"`

	symbols []complex64
	quality []float32
}

// Prepare checks the inputs and sets the outputs' formats.
func (s *Scene) Prepare() error {
	plan, err := chain.PlanOf(&s.Schedule)
	if err == nil && (plan.Alamouti || plan.Standard != cdma.StandardOf(s.Samples.Format)) {
		err = s.Schedule.Mismatch("a schedule of the samples' standard, without Alamouti's code")
	}
	if err != nil {
		return err
	}
	s.Symbols.Format, s.Symbols.Step, s.Cleaned.Step = plan.Symbols(), plan.SlotSymbols(), chain.SlotSamples
	s.Quality.Format = sdk.Format{Shape: []sdk.Axis{{Name: "streams", Size: plan.Streams}}, Rate: s.Cells.Format.Rate}
	return s.Mixture.Prepare(plan)
}

// Drained tells whether an input has run out.
func (s *Scene) Drained() bool { return s.Mixture.Drained() || s.Schedule.Len() == 0 }

// Begin loads a slot. Its symbols stay erased unless Deliver is called. Follow it with End.
func (s *Scene) Begin() error {
	s.Grants = cdma.Hold(&s.Schedule, s.Cells.Index())
	s.symbols, s.quality = s.Symbols.Produce(s.Load()/cdma.SamplesPerChip/s.Plan.SF), s.Quality.Produce(1)
	clear(s.symbols)
	clear(s.quality)
	return s.Plan.Check(s.Grants)
}

// Report delivers a detector's last look at a source, if it is a wanted stream.
func (s *Scene) Report(d *Detector, source *Source, noise float32) {
	if book := d.Books[source.Term]; source.Stream >= 0 && noise > 0 {
		floor := noise / float32(s.Plan.SF)
		s.Deliver(source, d.Chips, func(row int) (power, sinr float32) {
			power = max(book.Power(s.Plan.SF, row), floor/10)
			return power, power / floor
		})
	}
}

// Deliver writes a wanted stream's symbols. chips is a descrambled estimate of the source's, which
// it spoils. measure gives the power of a Hadamard row's symbols in it, and their SINR.
func (s *Scene) Deliver(source *Source, chips []complex64, measure func(row int) (power, sinr float32)) {
	sf, bins := s.Plan.SF, chips[-source.Start:][:cdma.SlotChips]
	kernel.Hadamard(bins, sf)
	var impairment, codes float32
	for code, g := range s.Wanted(source) {
		if g.Bits == 0 {
			continue
		}
		row := s.Plan.Row(g)
		power, sinr := measure(row)
		if !(power > 0) {
			continue
		}
		scale := float32(1/math.Sqrt(float64(power))) / float32(sf)
		for i, j := source.Stream*s.Plan.Codes+code, row; i < len(s.symbols); i, j = i+len(s.Grants), j+sf {
			s.symbols[i] = kernel.Scaled(scale, bins[j])
		}
		impairment, codes = impairment+1/sinr, codes+1
	}
	if impairment > 0 {
		s.quality[source.Stream] = codes / impairment
	}
}

// End puts the serving cell back, and writes the cleaned samples.
func (s *Scene) End() {
	if energy := float64(kernel.Energy(s.symbols)); math.IsNaN(energy) || math.IsInf(energy, 0) {
		clear(s.symbols)
		clear(s.quality)
	}
	out := s.Cleaned.Produce(s.samples)
	if !s.Cleaned.Connected() {
		return
	}
	for _, source := range s.Order {
		if source.Cell == 0 {
			s.Field.Add(1, source.Removed, source.Response, source.Start)
			s.Field.Add(1, source.pilot, source.antenna, source.Start)
		}
	}
	s.Field.Store(out)
}
