package downlink

import (
	"fmt"
	"math"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/search"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type synchroniser struct {
	_          struct{}             `help:"Finds the cells and their carrier, follows the carrier and the sample clock, and passes the samples on from the serving cell's first frame start."`
	In         sdk.In[complex64]    `port:"in" kind:"samples" help:"two a chip, after the matched filter"`
	Samples    sdk.Out[complex64]   `port:"samples" kind:"samples"`
	Cells      sdk.Out[cdma.Cell]   `port:"cells" kind:"cdma.cells" help:"each slot, each cell's identity and timing"`
	Tuning     sdk.Out[cdma.Tuning] `port:"tuning" kind:"cdma.tuning" optional:"true" help:"each slot, what has been corrected"`
	Gain       sdk.Out[float32]     `port:"gain" kind:"cdma.gain" optional:"true" help:"each slot, the factor on the samples: 1, unless their power is over 48 dB from 1"`
	Cell       int                  `param:"cell" min:"-1" max:"511" help:"the serving cell's primary scrambling code, or -1 for the strongest; for cdma2000, which the sample rate tells, its PN offset index"`
	Neighbours []int                `param:"neighbours" default:"[]" min:"-1" max:"511" help:"those of up to seven other cells; -1 among them stands for all that a search finds"`
	SearchS    float64              `param:"search_s" default:"0.1" min:"0" max:"2" help:"seconds in which the serving cell must appear"`
	Wait       bool                 `param:"wait" default:"false" help:"if it does not, erases the slots and goes on looking, in place of failing. With cell = -1 and no neighbours, it also takes up another cell when its own has gone."`
	FrameStart int                  `param:"frame_start" default:"-1" min:"-1" max:"76799" help:"the sample at which its first frame starts; -1 to search. Given, and with no neighbours, nothing is searched or followed."`
	Scan       sdk.Path             `param:"scan" default:"" help:"for W-CDMA, the JSON of a cell_scan. Its strongest cells take the places that are left among the neighbours, and its timings serve where the search fails."`
	ScanHz     float64              `param:"scan_hz" default:"0" help:"the carrier_hz of the cells to take from that"`

	name      string
	log       *zerolog.Logger
	antennas  int
	cells     []cdma.Cell
	rematcher *track.Rematcher
	tuner     *track.Tuner
	tracker   *track.Tracker
	acquirer  *search.Acquisition // nil if nothing is searched or followed

	placed         bool    // the lock has a position
	searching      bool    // the next Work searches
	failures       int     // searches that have not found the serving cell
	searched       int     // samples ahead
	due            int64   // the slot before which no search starts
	retrySlots     int64   // from one search for a lost cell to the next
	searchedEnergy float32 // of a slot, at the last search
	warnedOfClock  bool
	jumps          *sdk.Warner
	offsetSum      float64 // in turns a sample, over the locked slots
	locked         int64
	handovers      int
	gaps           gaps
	tags           tagQueue
}

const (
	// tunerMargin covers the interpolator and a slot's drift.
	tunerMargin = track.Reach + 2
	margin      = tunerMargin + track.RematchReach
)

func (s *synchroniser) Init(env sdk.Env) (err error) {
	if s.antennas, err = cdma.AntennasOf(&s.In); err != nil {
		return err
	}
	saved, err := s.readScan(env)
	if err != nil {
		return err
	}
	if err := s.listCells(saved); err != nil {
		return err
	}
	s.name = env.Name()
	s.log = env.Log()
	s.jumps = env.NewWarner("samples were lost, and zeros stand in for them")
	s.gaps.warner = env.NewWarner("the slots that the gap touches are erased")
	s.gaps.longest = longestGapS * s.In.Format.Rate.Float()
	s.gaps.resume = math.MinInt64
	s.In.ForwardTags = false
	s.rematcher = track.NewRematcher(s.cells[0].Standard, s.antennas, cdma.SlotSamples+2*tunerMargin)
	s.tuner = track.NewTuner(s.antennas)
	s.tracker = track.NewTracker(s.antennas)
	s.In.Step = cdma.SlotSamples
	s.Samples.Step = cdma.SlotSamples
	s.Tuning.Format = sdk.Format{Rate: s.cells[0].Standard.Every(cdma.SlotChips)}
	s.Gain.Format = s.Tuning.Format
	s.Cells.Format = sdk.Format{Shape: []sdk.Axis{{Name: "cells", Size: len(s.cells)}}, Rate: s.Tuning.Format.Rate}
	if s.FrameStart >= 0 {
		s.cells[0].Usable = 1
		s.In.TagShift = -int64(s.FrameStart)
	}
	if s.FrameStart < 0 || len(s.cells) > 1 {
		s.acquirer = search.NewAcquisition(s.cells, s.tuner, s.tracker)
		s.acquirer.Saved = saved
		s.In.History = margin
		s.beginSearch()
	}
	return nil
}

func (s *synchroniser) Work() error {
	if s.In.Len() == 0 {
		if s.In.Index() > 0 && s.Samples.Index() == 0 {
			return fmt.Errorf("the signal ends before cell %d's first frame starts, at sample %d; give it more than a frame", s.cells[0].ID, s.FrameStart)
		}
		return nil
	}
	if s.searching {
		return s.search()
	}
	lock := &s.tracker.Lock
	if !s.placed {
		lock.Sample = s.Samples.Index() + int64(max(s.FrameStart, 0))
		s.place()
	}
	s.takeTags()
	if early := lock.Sample - s.In.Index(); early > 0 {
		s.In.Consume(int(min(early, int64(s.In.Len()))))
		return nil
	}
	slot := s.In.Peek()[:min(s.In.Len(), cdma.SlotSamples)*s.antennas]
	if s.acquirer == nil && s.locked == 0 { // no search has set the level
		s.level(slot)
	}
	// A rise in power may be a cell that has appeared.
	lacking := s.acquirer != nil && (s.cells[0].Usable == 0 || s.tracker.Misses >= lostPeriods)
	risen := lacking && vec.Energy(slot) > 2*s.searchedEnergy
	s.passSlot()
	s.In.Consume(int(max(min(lock.Sample-s.In.Index(), int64(s.In.Len())), 0)))
	wanted := lacking || s.acquirer != nil && s.gaps.unsure
	if (risen || wanted && s.Cells.Index() >= s.due) && !s.inGap() {
		s.beginSearch()
	}
	return nil
}

// place notes that the lock has its first position.
func (s *synchroniser) place() {
	s.placed = true
	s.tags.first = s.Samples.Index()
}

// lostPeriods is how many of the tracker's periods must miss the pilot before it is searched for.
const lostPeriods = 3

func (s *synchroniser) passSlot() {
	lock, slot := &s.tracker.Lock, s.Cells.Index()
	tuning := cdma.Tuning{
		Sample:   lock.Sample + s.gaps.lost(),
		OffsetHz: float32(lock.Carrier.Turns * s.In.Format.Rate.Float()),
		ClockPPM: float32(s.tracker.ClockPPM()),
	}
	if lock.Carrier.Inverted {
		tuning.Inverted = 1
	}
	left := float64(s.In.Index()+int64(s.In.Len())-lock.Sample) - lock.Fraction
	gone := lock.Sample < s.In.Index() // the lock has jumped back over samples that were consumed
	if s.inGap() {
		gone = true
		s.gaps.erased++
		s.tracker.Coast()
		s.tagErasure()
	}
	count := int(min(math.Ceil(left), cdma.SlotSamples))
	s.sendTags(count)
	samples := s.Samples.Produce(count)
	signal := track.Signal{Values: s.In.Window(), Antennas: s.antennas, First: s.In.Index() - int64(s.In.History)}
	s.tuner.Tune(samples, s.rematcher.Rematch(signal, lock.Sample-tunerMargin, lock.Carrier), lock)
	cells := s.Cells.Produce(1)
	copy(cells, s.cells)
	if gone || !chain.Sound(samples, s.antennas) {
		clear(samples)
		for i := range cells {
			cells[i].Usable = 0
		}
	}
	s.warnOfClock()
	if s.acquirer != nil && cells[0].Usable == 1 && len(samples) == cdma.SlotSamples*s.antennas {
		s.tracker.Observe(samples, slot)
	}
	if cells[0].Usable == 1 && s.tracker.Misses < lostPeriods {
		tuning.Locked = 1
		s.offsetSum += lock.Carrier.Turns
		s.locked++
		s.retrySlots = 0
	}
	s.Tuning.Produce(1)[0] = tuning
	s.Gain.Produce(1)[0] = s.tuner.Gain
}

func (s *synchroniser) warnOfClock() {
	const mostPPM = 1e6 * track.MostDrift
	atLimit := math.Abs(s.tracker.ClockPPM()) > 0.99*mostPPM
	if atLimit && !s.warnedOfClock {
		s.log.Warn().Msgf("the sample clock is off by %.0f ppm or more, which cannot be followed; check sample_rate", mostPPM)
		s.warnedOfClock = true
	}
}

func (s *synchroniser) offsetHz() float64 {
	return s.offsetSum / float64(max(s.locked, 1)) * s.In.Format.Rate.Float()
}

func (s *synchroniser) Results() map[string]any {
	var cells []map[string]any
	for _, c := range s.cells {
		if c.ID != search.Unknown {
			cells = append(cells, map[string]any{"cell": c.ID, "found": c.Usable == 1, "offset_chips": c.OffsetChips})
		}
	}
	return map[string]any{
		"frame_start": s.FrameStart, "inverted": s.tracker.Lock.Carrier.Inverted, "cells": cells,
		"offset_hz": s.offsetHz(), "clock_ppm": s.tracker.ClockPPM(), "jumps": s.jumps.Count(), "handovers": s.handovers,
		"gaps": s.gaps.warner.Count(), "gap_slots": s.gaps.erased,
	}
}

func (s *synchroniser) Summary() string {
	if s.Wait && s.In.Index() == 0 {
		return "\n" // an idle lane has nothing to tell
	}
	if s.cells[0].Usable == 0 {
		return "no cell"
	}
	line := fmt.Sprintf("cell %d\tfirst frame at sample %d", s.cells[0].ID, s.FrameStart)
	for _, c := range s.cells[1:] {
		if c.Usable == 1 {
			line += fmt.Sprintf("; cell %d follows by %s", c.ID, text.Count(int(c.OffsetChips), "chip", "chips"))
		}
	}
	if s.handovers > 0 {
		line += ", after " + text.Count(s.handovers, "change", "changes") + " of cell"
	}
	if count := s.gaps.warner.Count(); count > 0 {
		line += "\ngaps\t" + text.Count(count, "gap", "gaps") + ", which erased " + text.Count(s.gaps.erased, "slot", "slots")
	}
	const leastPPM, leastHz = 1, 100 // fading alone can show less
	drifts := math.Abs(s.tracker.ClockPPM()) > leastPPM
	if math.Abs(s.offsetHz()) > leastHz || drifts || s.tracker.Lock.Carrier.Inverted {
		line += fmt.Sprintf("\nradio\tcarrier %+.0f Hz", s.offsetHz())
	}
	if drifts {
		line += fmt.Sprintf(", clock about %+.0f ppm", s.tracker.ClockPPM())
	}
	if s.tracker.Lock.Carrier.Inverted {
		line += ", spectrum inverted"
	}
	return line
}
