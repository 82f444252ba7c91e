package downlink

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/search"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
)

type searcher struct {
	_       struct{}            `help:"Lists up to eight cells that are not yet known: W-CDMA's by P-SCH, S-SCH and CPICH, and cdma2000's by their offsets from sync's sector. A second transmit antenna takes a place of its own, with 2²⁰ added to the cell's ID."`
	Samples sdk.In[complex64]   `port:"samples" kind:"samples" help:"from sync, or what a canceller leaves of those"`
	Tuning  sdk.In[cdma.Tuning] `port:"tuning" kind:"cdma.tuning" help:"it searches only while sync is locked"`
	Synced  sdk.In[cdma.Cell]   `port:"synced" kind:"cdma.cells" optional:"true" help:"sync's cell, which needs no finding; if it sends no SCH, every code is tried once"`
	Known   []sdk.In[cdma.Cell] `port:"known" kind:"cdma.cells" optional:"true" help:"cells to leave out"`
	Cells   sdk.Out[cdma.Cell]  `port:"cells" kind:"cdma.cells" help:"each slot; a place that is not usable is free"`
	EveryS  float64             `param:"every_s" default:"0.25" min:"0.04" max:"1e6" help:"seconds from one search to the next"`

	antennas       int
	standard       cdma.Standard
	finder         *search.Finder
	pilots         *search.Pilots // for cdma2000
	found          []search.Found
	cells          [cdma.MaxCells]cdma.Cell
	misses         [cdma.MaxCells]int
	due            int64 // the slot of the next search
	last           cdma.Tuning
	triedEveryCode bool
}

// mostMisses is how many searches in a row may miss a cell before its place is freed.
const mostMisses = 3

func (s *searcher) Init(env sdk.Env) (err error) {
	s.antennas, err = cdma.AntennasOf(&s.Samples)
	for i := range s.Known {
		err = cmp.Or(err, cdma.CheckEachSlot(&s.Known[i]))
	}
	if s.Synced.Connected() {
		err = cmp.Or(err, cdma.CheckEachSlot(&s.Synced))
	}
	if err = cmp.Or(err, cdma.CheckEachSlot(&s.Tuning)); err != nil {
		return err
	}
	s.standard = cdma.StandardOf(s.Samples.Format)
	s.finder = search.NewFinder(track.NewTuner(s.antennas))
	s.finder.Share(env.Workers())
	s.found = make([]search.Found, 0, 512)
	if s.standard == cdma.CDMA2000 {
		s.pilots = search.NewPilots([]cdma.Cell{{Standard: s.standard}})
	}
	for i := range s.cells {
		s.cells[i].Standard = s.standard
	}
	s.Samples.Step = cdma.SlotSamples
	s.Samples.LookAhead = search.SCHSamples
	s.Cells.Format = sdk.Format{Shape: []sdk.Axis{{Name: "cells", Size: len(s.cells)}}, Rate: s.Tuning.Format.Rate}
	return nil
}

func (s *searcher) Work() error {
	if s.Samples.Len() == 0 || s.Tuning.Len() == 0 || slices.ContainsFunc(s.Known, func(in sdk.In[cdma.Cell]) bool { return in.Len() == 0 }) {
		return nil
	}
	tuning := s.Tuning.Consume(1)[0]
	synced := s.Synced.Consume(min(s.Synced.Len(), 1))
	if step := tuning.Sample - s.last.Sample - cdma.SlotSamples; max(step, -step) > samePathSamples { // what was found may lie on the wrong side of the jump
		s.due = 0
		for i := range s.cells {
			s.cells[i].Usable = 0
		}
	}
	s.last = tuning
	if tuning.Locked == 1 && s.Cells.Index() >= s.due {
		s.search(synced)
		s.due = s.Cells.Index() + int64(s.EveryS*s.Cells.Format.Rate.Float())
	}
	out := s.Cells.Produce(1)
	sound := chain.Sound(s.Samples.Consume(min(s.Samples.Len(), cdma.SlotSamples)), s.antennas)
	for i := range s.cells {
		if s.known(s.cells[i].ID &^ cdma.SecondAntenna) {
			s.cells[i].Usable = 0
		}
		out[i] = s.cells[i]
		if !sound {
			out[i].Usable = 0
		}
	}
	for i := range s.Known {
		s.Known[i].Consume(1)
	}
	return nil
}

func holds(cells []cdma.Cell, id int32) int {
	return slices.IndexFunc(cells, func(c cdma.Cell) bool { return c.Usable == 1 && c.ID == id })
}

func (s *searcher) known(id int32) bool {
	for i := range s.Known {
		if holds(s.Known[i].Peek()[:s.Known[i].Format.Width()], id) >= 0 {
			return true
		}
	}
	return false
}

func (s *searcher) search(synced []cdma.Cell) {
	signal := track.Signal{Values: s.Samples.Peek(), Antennas: s.antennas, First: s.Samples.Index()}
	if s.pilots != nil {
		s.found = s.pilots.Sectors(s.found[:0], signal, 3*cdma.MaxCells)
	} else {
		s.found = s.finder.Cells(s.found[:0], signal)
	}
	if len(synced) > 0 {
		if len(s.found) == 0 && s.pilots == nil && !s.triedEveryCode {
			s.found = append(s.found, s.finder.EveryCode(signal)...)
			s.triedEveryCode = true
		}
		s.found = slices.Insert(s.found, 0, search.Found{Cell: int(synced[0].ID)})
	}
	for i := range s.misses {
		s.misses[i]++
		if s.misses[i] > mostMisses {
			s.cells[i].Usable = 0
		}
	}
	for _, f := range s.found {
		place := s.list(cdma.Cell{Standard: s.standard, ID: int32(f.Cell), OffsetChips: int32(f.Position / cdma.SamplesPerChip), Usable: 1})
		if place >= 0 && s.standard == cdma.WCDMA {
			s.listSecondAntenna(place)
		}
	}
}

// listSecondAntenna gives a place to that of a listed cell, if it has one. They must be received together,
// so with no room for both the cell is left to the next search.
func (s *searcher) listSecondAntenna(place int) {
	second := s.cells[place]
	second.ID |= cdma.SecondAntenna
	if holds(s.cells[:], second.ID) < 0 && !s.finder.SecondPilot(s.cells[place]) {
		return
	}
	if s.list(second) < 0 {
		s.cells[place].Usable = 0
	}
}

// list keeps a cell in its place, or gives it a free one. It keeps its timing too, if the search has only met another of its paths.
// It returns the place, or −1.
func (s *searcher) list(cell cdma.Cell) int {
	const reachChips = 2 * samePathSamples / cdma.SamplesPerChip
	i := holds(s.cells[:], cell.ID)
	if i < 0 {
		i = slices.IndexFunc(s.cells[:], func(c cdma.Cell) bool { return c.Usable == 0 })
	} else if moved := int(cell.OffsetChips - s.cells[i].OffsetChips); numeric.Mod(moved+reachChips, s.standard.FrameChips()) <= 2*reachChips {
		cell = s.cells[i]
	}
	if i < 0 || s.known(cell.ID) {
		return -1
	}
	s.cells[i] = cell
	s.misses[i] = 0
	return i
}
