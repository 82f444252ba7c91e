package downlink

import (
	"fmt"
	"math"
	"slices"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

type synchroniser struct {
	_          struct{}           `help:"Finds the listed cells from their pilots, and passes the samples on from the serving cell's first frame start."`
	In         sdk.In[complex64]  `port:"in" kind:"samples" help:"two a chip, after the matched filter"`
	Samples    sdk.Out[complex64] `port:"samples" kind:"samples"`
	Cells      sdk.Out[cdma.Cell] `port:"cells" kind:"cdma.cells" help:"each slot, each cell's identity and timing"`
	Cell       int                `param:"cell" min:"0" max:"511" help:"the serving cell's primary scrambling code, or for cdma2000, which the sample rate tells, its PN offset index"`
	Neighbours []int              `param:"neighbours" default:"[]" min:"0" max:"511" help:"those of up to seven other cells"`
	SearchS    float64            `param:"search_s" default:"0.1" min:"0" max:"2" help:"seconds in which the serving cell must appear"`
	FrameStart int                `param:"frame_start" default:"-1" min:"-1" max:"76799" help:"the sample at which its first frame starts, in place of a search; -1 to search"`

	name     string
	log      *zerolog.Logger
	cells    []cdma.Cell
	searcher *searcher // nil once the timing is known
	searched int       // samples
	antennas int
	inverted bool
	gain     float32
}

func (s *synchroniser) Init(env sdk.Env) (err error) {
	if s.antennas, err = chain.Antennas(&s.In); err != nil {
		return err
	}
	ids := append([]int{s.Cell}, s.Neighbours...)
	if len(ids) > chain.MaxCells || len(slices.Compact(slices.Sorted(slices.Values(ids)))) != len(ids) {
		return sdk.BadParam("neighbours", "list up to %d cells, each once, and not the serving cell %d", chain.MaxCells-1, s.Cell)
	}
	for _, id := range ids {
		s.cells = append(s.cells, cdma.Cell{Standard: cdma.StandardOf(s.In.Format), ID: int32(id)})
	}
	s.name, s.log, s.In.Step, s.Samples.Step = env.Name(), env.Log(), chain.SlotSamples, chain.SlotSamples
	s.gain = 1
	s.Cells.Format = sdk.Format{Shape: []sdk.Axis{{Name: "cells", Size: len(ids)}}, Rate: s.cells[0].Standard.Every(cdma.SlotChips)}
	if s.FrameStart >= 0 {
		s.cells[0].Usable, s.In.TagShift = 1, -int64(s.FrameStart)
	}
	if s.FrameStart < 0 || len(ids) > 1 {
		s.searcher, s.In.LookAhead = newSearcher(searchCodes(s.cells)), searchSamples-s.In.Step
	}
	return nil
}

func (s *synchroniser) Work() error {
	if s.In.Len() == 0 {
		if s.In.Index() > 0 && s.Samples.Index() == 0 {
			return fmt.Errorf("the signal ends before cell %d's first frame starts, at sample %d; give it more than a frame", s.Cell, s.FrameStart)
		}
		return nil
	}
	if s.searcher != nil {
		return s.search()
	}
	if early := s.Samples.Index() + int64(s.FrameStart) - s.In.Index(); early > 0 {
		s.In.Consume(int(min(early, int64(s.In.Len()))))
		return nil
	}
	n := min(s.In.Len(), chain.SlotSamples)
	samples, cells := s.Samples.Produce(n), s.Cells.Produce(1)
	kernel.Scale(samples, s.In.Consume(n), s.gain)
	if s.inverted {
		conjugate(samples)
	}
	if copy(cells, s.cells); !s.sound(samples) {
		for i := range cells {
			cells[i].Usable = 0
		}
	}
	return nil
}

// sound tells whether a slot has no silent stretch. It silences those that are not finite.
func (s *synchroniser) sound(samples []complex64) bool {
	const stretch = screenSamples / 4 // so that one lies within a blanked stretch, whatever the filter's tails
	sound := true
	for part := range slices.Chunk(samples, stretch*s.antennas) {
		if !dsp.PositiveFinite(kernel.Energy(part)) {
			clear(part)
			sound = false
		}
	}
	return sound
}

// level brings a signal of extreme power into the range in which single precision can square it
// twice. The gain is a power of two, so it changes no digit.
func (s *synchroniser) level(samples []complex64) {
	const octaves = 16
	if power := float64(kernel.Energy(samples)) / float64(len(samples)); dsp.PositiveFinite(power) {
		s.gain = float32(math.Exp2(-octaves * math.Round(math.Log2(power)/2/octaves)))
	}
}

// search looks further and further ahead and consumes nothing, so that no sample is lost to it.
func (s *synchroniser) search() error {
	end := min(s.searched+searchSamples, s.In.Len())
	s.searcher.scan(s.In.Peek()[s.searched*s.antennas:end*s.antennas], s.antennas, s.In.Index()+int64(s.searched))
	s.level(s.In.Peek()[s.searched*s.antennas : end*s.antennas])
	s.searched = end
	positions, inverted, ambiguous := s.searcher.locate(s.cells, s.FrameStart)
	if ambiguous {
		s.log.Warn().Msgf("the listed offsets fit the pilots in more than one way, so this may not be sector %d; "+
			"list only the neighbours that are there, or set %s.frame_start", s.Cell, s.name)
	}
	if position := positions[0]; position >= 0 && s.FrameStart < 0 {
		s.FrameStart, s.cells[0].Usable, s.In.TagShift = position, 1, -int64(position)
	}
	if s.FrameStart < 0 {
		switch ms := 1000 * float64(end) / s.In.Format.Rate.Float(); {
		case end < searchSamples:
			return fmt.Errorf("found no cell %d: the signal lasts only %.3g ms; give it more than a frame", s.Cell, ms)
		case end < s.In.Step+s.In.LookAhead:
			return fmt.Errorf("found no cell %d in the signal's %.3g ms; check the cell's number", s.Cell, ms)
		case ms >= 1000*s.SearchS:
			return fmt.Errorf("found no cell %d in the first %.3g ms; check the cell's number, or if it starts later raise %s.search_s", s.Cell, ms, s.name)
		}
		s.In.LookAhead += searchSamples
		return nil
	}
	for i := 1; i < len(s.cells); i++ {
		if position := positions[i]; position >= 0 {
			s.cells[i].OffsetChips, s.cells[i].Usable = int32(dsp.Mod(position-s.FrameStart, s.searcher.frameSamples)/cdma.SamplesPerChip), 1
		} else {
			s.log.Warn().Msgf("found no neighbour %d; going on without it", s.cells[i].ID)
		}
	}
	s.searcher, s.In.LookAhead, s.inverted = nil, 0, inverted
	return nil
}

func (s *synchroniser) Results() map[string]any {
	var cells []map[string]any
	for _, c := range s.cells {
		cells = append(cells, map[string]any{"cell": c.ID, "found": c.Usable == 1, "offset_chips": c.OffsetChips})
	}
	return map[string]any{"frame_start": s.FrameStart, "inverted": s.inverted, "cells": cells}
}

func (s *synchroniser) Summary() string {
	if s.FrameStart < 0 {
		return "no signal"
	}
	text := fmt.Sprintf("cell %d\tfirst frame at sample %d", s.Cell, s.FrameStart)
	for _, c := range s.cells[1:] {
		if c.Usable == 1 {
			text += fmt.Sprintf("; cell %d follows by %d chips", c.ID, c.OffsetChips)
		}
	}
	return text
}
