package smm

import (
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

// deliver gives a wanted stream's symbols: the joint solution itself, at unit gain.
func (r *receiver) deliver(out cancel.Output, source *cancel.Source) {
	c, tree, sf := r.canceller, source.Tree, r.canceller.Plan.SF
	noise := r.noises[source.Beam.Index]
	if noise == 0 {
		return
	}
	copy(c.Chips, source.Removed)
	source.Wander.Undo(c.Chips)
	c.Load(source)
	c.Deliver(out, source, func(row int) (power, sinr float32) {
		code := tree.Find(sf, row)
		if code == nil {
			return 0, 0
		}
		sinr = max(code.Power*float32(sf)/noise, faintest)
		return wantedPower(code.Power, tree.BinPower(sf, row)/float32(sf), sinr), sinr
	})
}

// wantedPower returns the power (μ·g)² of the data in an MMSE solution, which has shrunk it:
//
//	x̂ = μ·g·d + error,  μ = SINR/(1 + SINR),  E|x̂|² = μ·g²
//
// surveyed is g², and solved is mean |x̂|².
func wantedPower(surveyed, solved, sinr float32) float32 {
	// Above this SINR the solution is hardly shrunk, so the survey's power holds, and is steadier than a few symbols' own.
	const hardlyShrunk = 100
	mu := sinr / (1 + sinr)
	if sinr > hardlyShrunk {
		return mu * mu * surveyed
	}
	return mu * solved
}
