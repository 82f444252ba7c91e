package search

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/share"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

// Finder searches for cells whose numbers are not known, and measures pilots.
type Finder struct {
	tuner    *track.Tuner
	tuned    []complex64
	searched phases // the signal of the last call of Cells
	frame    phases // one on which a pilot is measured
	meter    *pilotMeter
	sch      *schSearch

	workers share.Workers
}

// NewFinder tunes signals with the given tuner.
func NewFinder(tuner *track.Tuner) *Finder {
	return &Finder{tuner: tuner, meter: newPilotMeter(), workers: share.Alone{}}
}

// Share has Cells try its timings side by side, which changes no result. Call it before any search.
func (f *Finder) Share(workers share.Workers) { f.workers = workers }

// Tuned returns a corrected copy of a signal, which is good until the next call of any method.
func (f *Finder) Tuned(signal Signal, carrier track.Carrier, drift float64) Signal {
	signal = f.tuner.Tuned(f.tuned, signal, carrier, drift)
	f.tuned = signal.Values
	return signal
}

// Pilot returns the strength of a path's pilot, over the noise, and its frequency in turns a sample. code is a frame long.
func (f *Finder) Pilot(signal Signal, code []complex64, position int) (strength, turns float64) {
	f.loadFrame(signal)
	r := f.meter.measure(&f.frame, code, position)
	return r.strength, r.turns
}

// loadFrame takes in as much of a signal as the measure of a pilot can use: the longer standard's frame, at any timing.
func (f *Finder) loadFrame(signal Signal) {
	f.frame.load(signal.Head(frameSamples(cdma.WCDMA) + symbolSamples))
}

// confirm adds a W-CDMA cell to a list if its pilot is there.
func (f *Finder) confirm(found []Found, signal Signal, cell, position int) []Found {
	f.loadFrame(signal)
	strength := f.meter.measureGroup(&f.frame, cell/wcdma.GroupCells, position)[cell%wcdma.GroupCells].strength
	return withPath(found, Found{Cell: cell, Position: position, Strength: strength})
}

// withPath adds a cell's path to a list if it is certain, in place of a weaker path of that cell.
func withPath(found []Found, path Found) []Found {
	if path.Strength < certain {
		return found
	}
	i := find(found, path.Cell)
	if i < 0 {
		return append(found, path)
	}
	if path.Strength > found[i].Strength {
		found[i] = path
	}
	return found
}

func byStrength(found []Found) []Found {
	slices.SortStableFunc(found, func(a, b Found) int { return cmp.Compare(b.Strength, a.Strength) })
	return found
}
