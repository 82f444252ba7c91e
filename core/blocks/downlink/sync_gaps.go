package downlink

import (
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/radio/search"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// longestGapS is the longest gap that zeros fill. In that time a clock that is known to 0.3 ppm strays by the tracker's reach.
const longestGapS = 5

// gaps is what sync knows of the samples that gap tags say were lost.
type gaps struct {
	warner  *sdk.Warner
	longest float64 // in samples

	filled   float64 // samples that zeros stand in for
	unfilled float64 // samples of gaps that were too long for that
	resume   int64   // a slot that starts before this sample touches a gap
	unsure   bool    // a gap was not filled, so the timing must be searched for
	erased   int64   // slots

	lead   int64       // by how many samples, those lost included, the last search lay ahead of the input
	padded []complex64 // the last search's signal
}

// fill returns how many zeros stand in for what a tag says was lost: none, unless it is a gap of a known length that is not too long.
func (g *gaps) fill(tag sdk.Tag) float64 {
	if tag.Key != sdk.TagGap {
		return 0
	}
	if samples, _ := block.CountOf(tag.Value); samples <= g.longest {
		return samples
	}
	return 0
}

// lost is how many samples are known to have been lost so far.
func (g *gaps) lost() int64 { return int64(math.Round(g.filled + g.unfilled)) }

// crossGap moves the lock back by a gap's length, so that it goes on counting the samples that were lost.
// The carrier's phase and the clock's drift thus run on through the slots that are erased.
func (s *synchroniser) crossGap(tag sdk.Tag) {
	g := &s.gaps
	g.resume = tag.Index + int64(s.In.LookAhead) // which covers the filters' tails
	samples, known := block.CountOf(tag.Value)
	fault := "samples were lost"
	if known {
		fault = fmt.Sprintf("%.4g ms of samples were lost", 1000*samples/s.In.Format.Rate.Float())
	}
	g.warner.Note(fault, float64(tag.Index+g.lost())/s.In.Format.Rate.Float())
	g.warner.Note("", 0)
	if g.fill(tag) == 0 {
		g.unfilled = min(g.unfilled+samples, 1<<60)
		g.unsure = true
		return
	}
	before := g.filled
	g.filled += samples
	if s.acquirer == nil { // it has no history to interpolate with
		samples = math.Round(g.filled) - math.Round(before)
	}
	s.tracker.Lock.Move(-samples)
}

// inGap tells whether the next slot touches a gap.
func (s *synchroniser) inGap() bool { return s.tracker.Lock.Sample < s.gaps.resume }

// searchSignal returns what a search looks at, with zeros in its gaps. Its first index counts those, as the lock will.
// If gaps leave little of it, it starts after one of them.
func (s *synchroniser) searchSignal() track.Signal {
	const worthMoving = 1.25 // times the score
	from := s.In.Index() + int64(s.searched)
	signal := track.Signal{Values: s.In.Peek()[s.searched*s.antennas:], Antennas: s.antennas, First: from}.Head(track.SurveySamples)
	runs := s.runsOf(signal)
	s.gaps.lead = 0
	if len(runs) == 1 && runs[0].First == from {
		return signal
	}
	best, bestScore := 0, 0.0
	for i := range runs {
		if score := filledShare(runs[i:], search.PilotSamples) * filledShare(runs[i:], track.SurveySamples); score > worthMoving*bestScore {
			best = i
			bestScore = score
		}
	}
	s.gaps.lead = runs[best].First - from
	return s.gaps.join(runs[best:])
}

// runsOf cuts a stretch of the waiting input at its gaps. Each run's first index counts the gaps that the lock has yet to cross.
func (s *synchroniser) runsOf(rest track.Signal) (runs []track.Signal) {
	index, end := rest.First, rest.First+int64(rest.Len())
	var filled float64
	for _, tag := range s.freshTags() {
		samples := s.gaps.fill(tag)
		if tag.Index >= end || samples == 0 {
			continue
		}
		if tag.Index > index {
			run := rest.Head(int(tag.Index - index))
			runs = append(runs, run)
			rest.Values = rest.Values[len(run.Values):]
			index = tag.Index
		}
		filled += samples
		rest.First = index + int64(math.Round(filled))
	}
	return append(runs, rest)
}

// filledShare is the share of so many samples, from the first run's start, that the runs hold.
func filledShare(runs []track.Signal, samples int) float64 {
	var held int64
	for _, run := range runs {
		room := runs[0].First + int64(samples) - run.First
		if room <= 0 {
			break
		}
		held += min(room, int64(run.Len()))
	}
	return float64(held) / float64(samples)
}

// join lays runs out in their places, as far as a survey reaches.
func (g *gaps) join(runs []track.Signal) track.Signal {
	joined := runs[0]
	size := track.SurveySamples * joined.Antennas
	g.padded = slices.Grow(g.padded[:0], size)[:size]
	clear(g.padded)
	for _, run := range runs {
		offset := run.First - joined.First
		if offset >= track.SurveySamples {
			break
		}
		at := int(offset) * joined.Antennas
		joined.Values = g.padded[:at+copy(g.padded[at:], run.Values)]
	}
	return joined
}
