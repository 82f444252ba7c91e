package downlink

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/search"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
)

// samePathSamples is how far apart two timings may lie, and be only two paths of one cell.
const samePathSamples = 12

func (s *synchroniser) beginSearch() {
	s.searching = true
	s.searched = 0
	s.In.LookAhead = track.SurveySamples - s.In.Step
}

// endSearch doubles the wait for the next, since searches are slow.
func (s *synchroniser) endSearch() {
	const soonest, latest = 15, 375 // slots: a frame, and a quarter of a second
	s.retrySlots = min(max(2*s.retrySlots, soonest), latest)
	s.due = s.Cells.Index() + s.retrySlots
	s.searching = false
	s.gaps.unsure = false
	s.In.LookAhead = margin
}

// level sets the gain that brings a signal of extreme power into range.
func (s *synchroniser) level(samples []complex64) {
	if power := numeric.WideEnergy(samples) / float64(len(samples)); dsp.PositiveFinite(power) {
		s.tuner.Gain = dsp.LevelGain(power)
	}
}

// search looks ahead and consumes nothing, so that no sample is lost to it. The first one looks further and further.
func (s *synchroniser) search() error {
	signal := s.searchSignal()
	given := -1
	if !s.placed {
		given = s.FrameStart
	}
	s.searchedEnergy = vec.Energy(signal.Head(cdma.SlotSamples).Values)
	if s.locked == 0 {
		s.level(signal.Head(search.PilotSamples).Values)
	}
	positions, carrier, ok := s.acquirer.Serving(signal, given)
	if !ok && given < 0 && s.cells[0].Usable == 0 && s.beneathDue() {
		positions, carrier, ok = s.acquirer.Beneath(signal)
	}
	switch {
	case given >= 0:
		positions[0] = given
		s.lockOn(signal, positions, carrier)
	case ok && s.cells[0].Usable == 1:
		s.lockAgain(signal, positions[0], carrier)
	case ok:
		s.lockOn(signal, positions, carrier)
	case s.mayHandOver():
		s.handOver(signal)
	case !s.placed && !s.Wait:
		return s.lookFurther()
	}
	s.endSearch()
	return nil
}

// beneathDue tells whether to search beneath the other cells for one that has never shown. That is slow, so it is done in one search of eight.
func (s *synchroniser) beneathDue() bool {
	const every = 8
	s.failures++
	return s.failures%every == 1
}

func (s *synchroniser) lookFurther() error {
	left := s.In.Len() - s.searched
	s.searched += min(left, search.PilotSamples)
	cell := fmt.Sprint("cell ", s.Cell)
	fix := "check the cell's number and the sample rate"
	if s.Cell == search.Unknown {
		cell = "cell"
		fix = "check the sample rate and the frequency; a cell with no SCH is found only within 200 Hz of the centre, so give its number"
	} else if seen := s.acquirer.Seen; len(seen) > 0 {
		fix = "the cells that show are " + search.Names(seen) + ", so give one of those"
		if s.Scan == "" {
			fix += ", or set scan to what `flowrun cell_scan --json` prints"
		}
	} else if s.cells[0].Standard == cdma.WCDMA {
		fix += ", or search with cell=-1"
	}
	switch ms := 1000 * float64(s.searched) / s.In.Format.Rate.Float(); {
	case s.searched < search.PilotSamples:
		return fmt.Errorf("found no %s: the signal lasts only %.3g ms; give it more than a frame", cell, ms)
	case left <= search.PilotSamples:
		return fmt.Errorf("found no %s in the signal's %.3g ms; %s", cell, ms, fix)
	case ms >= 1000*s.SearchS:
		return fmt.Errorf("found no %s in the first %.3g ms; %s, or if it starts later raise %s.search_s", cell, ms, fix, s.name)
	}
	s.In.LookAhead += search.PilotSamples
	return nil
}

// lockOn follows the first search that finds the serving cell.
func (s *synchroniser) lockOn(signal track.Signal, positions []int, carrier track.Carrier) {
	if s.acquirer.Ambiguous {
		s.log.Warn().Msgf("the listed offsets fit the pilots in more than one way, so this may not be sector %d; "+
			"list only the neighbours that are there, or set %s.frame_start", s.Cell, s.name)
	}
	s.cells[0].Usable = 1
	s.tracker.Start(s.tuner, signal, s.acquirer.Followed(), carrier, positions[0], search.PilotSamples/2)
	s.acquirer.Neighbours(signal, positions)
	for _, c := range s.cells {
		if c.Usable == 0 && c.ID != search.Unknown {
			s.log.Warn().Msgf("found no neighbour %d; going on without it", c.ID)
		}
	}
	if s.placed {
		s.jump(s.lateness(positions[0]))
		s.FrameStart = positions[0]
		return
	}
	// The timing was seen some way into the signal, and the clock has drifted since the first frame start.
	lock, start := &s.tracker.Lock, s.Samples.Index()+int64(positions[0])
	s.place()
	lock.Sample = start
	lock.Move(-lock.Drift * float64(signal.First+search.PilotSamples/2-start))
	if s.gaps.lead > 0 { // the drift across a gap may have carried it past either end of the first frame
		frames := math.Floor(float64(lock.Sample-s.Samples.Index()+samePathSamples) / float64(s.frameSamples()))
		lock.Move(-frames * float64(s.frameSamples()) * (1 + lock.Drift))
	}
	if lock.Sample < s.In.Index() {
		lock.Sample = s.In.Index()
		lock.Fraction = 0
	}
	s.FrameStart = int(lock.Sample - s.Samples.Index())
	s.In.TagShift = -int64(s.FrameStart)
}

// lateness returns by how many samples, within half a frame, frames that start at a position follow those of the lock.
func (s *synchroniser) lateness(position int) int {
	frame := s.frameSamples()
	drifted := int64(math.Round(s.tracker.Lock.Drift * float64(s.gaps.lead)))
	return numeric.Mod(int64(position+frame/2)+s.Samples.Index()-s.tracker.Lock.Sample-drifted, frame) - frame/2
}

func (s *synchroniser) frameSamples() int {
	return s.cells[0].Standard.FrameChips() * cdma.SamplesPerChip
}

// jump moves the lock. A radio loses samples and never invents them, so it goes back, and the slots that it
// passes again are erased. After a loss of under a frame the symbols thus keep their places.
func (s *synchroniser) jump(late int) {
	const slip = 128 // samples by which the lock itself may have strayed
	if late > slip {
		late -= s.frameSamples()
	}
	s.tracker.Lock.Move(float64(late))
}

// mayBeAnotherSector guards cdma2000, in which a sector that fades leaves others that look just like it.
func (s *synchroniser) mayBeAnotherSector(late int) bool {
	const (
		spacing     = cdma.OffsetChips * cdma.SamplesPerChip
		longestFade = 100 // of the tracker's periods: 1.25 s
	)
	if s.cells[0].Standard != cdma.CDMA2000 {
		return false
	}
	offset := numeric.Mod(late+spacing/2, s.frameSamples()) / spacing
	listed := slices.ContainsFunc(s.cells[1:], func(c cdma.Cell) bool { return numeric.Mod(int(c.ID-s.cells[0].ID), 512) == offset })
	return (listed || !s.tracker.Abrupt) && s.tracker.Misses < longestFade
}

// lockAgain follows a search for a cell that the tracker had lost.
func (s *synchroniser) lockAgain(signal track.Signal, position int, carrier track.Carrier) {
	late := s.lateness(position)
	moved := max(late, -late) > samePathSamples
	if moved && s.mayBeAnotherSector(late) || !moved && withinPullIn(carrier, s.tracker.Lock.Carrier) {
		return // it was only in a fade
	}
	if moved {
		s.jumps.Note("the cell's timing has jumped", float64(s.In.Index())/s.In.Format.Rate.Float())
		s.jumps.Note("", 0)
		s.jump(late)
	} else {
		position -= late
	}
	s.tracker.Start(s.tuner, signal, s.acquirer.Followed(), carrier, position, search.PilotSamples/2)
}

// withinPullIn tells whether the tracker would reach one carrier from the other by itself.
func withinPullIn(a, b track.Carrier) bool {
	const pullIn = 0.25 // turns a slot
	return a.Inverted == b.Inverted && math.Abs(a.Turns-b.Turns)*cdma.SlotSamples < pullIn
}
