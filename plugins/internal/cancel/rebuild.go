package cancel

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// leastError keeps a source in the covariance.
const leastError = 1e-6

// Rebuild follows a detector and [CodeTree.Spread]. It turns that estimate of a source's chips into what is to be subtracted:
//
//	ĉ = φ·C·W·G·d̂    (equation 14)
//
// errorPower is that of the estimates, in a chip, and it returns that of ĉ.
//
// With extrinsic set it takes out the part that merely echoes the noisy chips z from which the estimates
// came, so that later passes do not lock onto their own errors. With β = errorPower/noise,
//
//	ĉ ← (ĉ − β·z)/(1 − β),  errorPower ← errorPower/(1 − β)
func (c *Canceller) Rebuild(chips []complex64, source *Source, errorPower, noise float32, extrinsic bool) float64 {
	const mostEcho = 0.9 // of β; at 1 the detector has learnt nothing, and the division would fail
	if extrinsic {
		beta := min(errorPower/noise, mostEcho)
		vec.ScaleAdd(chips, c.Chips, -beta)
		vec.Scale(chips, chips, 1/(1-beta))
		errorPower /= 1 - beta
		if !c.ownPilots {
			clearPilotRow(chips)
		}
	}
	vec.Mul(chips, chips, source.Beam.Scrambling)
	c.turn(chips, source, source.Wander.chips)
	return float64(max(errorPower, leastError))
}

// Scramble sets out = φ·C·chips, with no part for the pilot. That is the form that Joint starts from.
func Scramble(out, chips []complex64, source *Source) {
	vec.Mul(out, chips, source.Beam.Scrambling)
	if source.Wander.moves {
		vec.Mul(out, out, source.Wander.chips)
	}
}

// clearPilotRow takes the mean out of each pilot symbol of descrambled chips. Two streams share a scrambling code,
// so what one rebuilds in that row would pass for the noise on the other's pilot.
func clearPilotRow(chips []complex64) {
	for symbol := range slices.Chunk(chips, cdma.PilotChips) {
		vec.ScaleComplexAdd(symbol, level, vec.Scaled(-1.0/cdma.PilotChips, vec.Correlate(symbol, level)))
	}
}

// Spread sums the chips of the codes in use, Σ W·q/√SF. It spoils the bins.
func (t *CodeTree) Spread(chips []complex64) {
	for _, run := range t.leaves {
		idle := rows{run.sf, run.first, run.first} // those that lie together are cleared at once
		for ; idle.end < run.end; idle.end++ {
			if t.Find(run.sf, idle.end).Power != 0 {
				clear(t.nodes.at(idle))
				idle.first = idle.end + 1
			}
		}
		clear(t.nodes.at(idle))
	}
	t.nodes.spread(chips, t.parents)
}

// Subtract takes a source's rebuilt chips out of the buffer, in place of those removed so far:
//
//	y ← y + H·(removed − ĉ)    (equation 15)
//
// errorPower is what that leaves of the source.
func (c *Canceller) Subtract(source *Source, chips []complex64, errorPower float64) {
	vec.ScaleAdd(source.Removed, chips, -1)
	c.buffer.add(source.Removed, source.Beam.Start, source.response)
	copy(source.Removed, chips)
	c.left[source.Beam.Index] = errorPower
}

// subtract takes any chips out of the buffer. It spoils the weights.
func (c *Canceller) subtract(chips []complex64, first int, response filter) {
	vec.Scale(c.weights, response, -1)
	c.buffer.add(chips, first, c.weights)
}

// AddBack puts a source back into the buffer, all but its pilot. Once its codes have been measured they give its
// power, far better than the model does: that takes noise for a cell whose channel is nearly flat.
func (c *Canceller) AddBack(source *Source) {
	c.buffer.add(source.Removed, source.Beam.Start, source.response)
	clear(source.Removed)
	c.left[source.Beam.Index] = cmp.Or(float64(source.shown), c.modelledTraffic(source))
}
