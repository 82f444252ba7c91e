package search

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
)

// Uncover searches a W-CDMA signal by cancellation: it subtracts the cells that are known, searches what is left, and goes
// round again. The carrier and the clock must be right. It returns them all, strongest first.
//
// It seeks the wanted cells by their pilots, and others by their SCH, until it has those and so many in all.
func Uncover(signal Signal, known []Found, wanted []int, least int) []Found {
	const (
		rounds    = 3
		passes    = 2  // over the cells, in a round
		mostCells = 24 // which bounds the time
	)
	p := newPeeler(signal.Head(SCHSamples))
	f := NewFinder(track.NewTuner(1))
	latest := known
	for round := 0; ; round++ {
		before := len(p.cells)
		for _, cell := range latest {
			if !p.has(cell.Cell) && (len(p.cells) < mostCells || slices.Contains(wanted, cell.Cell)) {
				p.add(cell)
			}
		}
		if len(p.cells) == before {
			break
		}
		for range passes {
			p.pass()
		}
		missing := slices.DeleteFunc(slices.Clone(wanted), p.has)
		if round == rounds || len(missing) == 0 && len(p.cells) >= least {
			break
		}
		residual := p.residual()
		latest = f.Cells(f.byPilots(residual, missing), residual)
	}
	return p.strongestFirst()
}

// byPilots returns those of some cells that a signal holds.
func (f *Finder) byPilots(signal Signal, ids []int) (found []Found) {
	for _, id := range ids {
		if positions, _ := NewPilots([]cdma.Cell{{ID: int32(id)}}).Locate(signal, -1); positions[0] >= 0 {
			found = f.confirm(found, signal, id, positions[0])
		}
	}
	return found
}
