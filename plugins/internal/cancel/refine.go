package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// knownChips sets scratch to all that has been removed through a source's response. It tells whether that is most of the source.
func (c *Canceller) knownChips(source *Source) bool {
	beam := source.Beam
	copy(c.scratch, source.Removed)
	if c.ownPilots {
		vec.ScaleAdd(c.scratch, beam.Pilot, 1)
	}
	return c.whole() && float64(vec.Energy(inner(c.scratch))) >= c.Left(source)*cdma.SlotChips
}

// Refine corrects a source's response, in the model and in the buffer, from what is left there. The chips that have been
// removed serve as a pilot ten times as strong as the real one, with the other cells out of the way. They must be extrinsic.
func (c *Canceller) Refine(source *Source) {
	beam := source.Beam
	if !c.knownChips(source) || !responseError(c.fingers, c.buffer, c.scratch, beam.Start) {
		return
	}
	c.subtractChange(beam)
	vec.ScaleAdd(beam.Response, c.fingers, 1)
	c.model.setResponse(beam.Index, beam.Response)
}

// subtractChange takes the chips in scratch out of the buffer, through the response in fingers.
func (c *Canceller) subtractChange(beam *cdma.Beam) {
	c.buffer.grid.transform(c.weights, c.fingers)
	c.subtract(c.scratch, beam.Start, c.weights)
}

// inner returns a buffer's chips less the outer symbols.
func inner(chips []complex64) []complex64 { return chips[cdma.PilotChips:][:cdma.SlotChips] }

// responseError estimates the response through which the chips c are still in the residual r:
//
//	Δh = Σ r·c* / Σ |c|²,  Δh ← Δh·(1 − chance/|Δh|²)
//
// chance is the |Δh|² that noise alone would give. It tells whether there is more than that.
func responseError(change []complex64, residual *buffer, chips []complex64, start int) bool {
	energy := vec.Energy(inner(chips))
	if energy == 0 {
		return false
	}
	residual.correlate(change, inner(chips), start+cdma.PilotChips)
	vec.Scale(change, change, 1/energy)
	chance := residual.roughPower() * float32(len(change)) / energy
	found := vec.Energy(change)
	if !(found > chance) {
		return false
	}
	vec.Scale(change, change, 1-chance/found)
	return true
}
