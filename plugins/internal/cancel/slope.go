package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// noteDrift compares a source's response h with that of the slot before. A line's variance about its middle is a twelfth of its rise squared:
//
//	drift = (the chips' power)·|Δh|²/12
func (c *Canceller) noteDrift(source *Source, responsesBefore []complex64) {
	beam, change := source.Beam, c.fingers
	copy(change, responsesBefore[beam.Index*len(change):])
	vec.ScaleAdd(change, beam.PilotResponse, -1)
	perSample := vec.Energy(change) / float32(cdma.SamplesPerChip*c.steering.Window.Antennas)
	source.drift = float32(c.known.scales.values[beam.Index]) * perSample / 12
}

// clock is the time of each chip, in slots from the middle.
var clock = func() (t []complex64) {
	for n := range cdma.BufferChips {
		t = append(t, complex((float32(n)+0.5-cdma.BufferChips/2)/cdma.SlotChips, 0))
	}
	return t
}()

// CancelSlope subtracts the signal that a fast channel adds to that of a steady one. Each path has a slope h′ of its own, so the source's wander cannot hold them all:
//
//	h(t) = h + t·h′,  r ← r − H′·(t·c)
func (c *Canceller) CancelSlope(source *Source) {
	const slight = 0.05 // of the residual's power: a slope under this could gain 0.2 dB at most
	residual := float32(c.model.samplePower(c.left))
	if source.drift < slight*residual || !c.knownChips(source) {
		return
	}
	vec.Mul(c.scratch, c.scratch, clock)
	if responseError(c.fingers, c.buffer, c.scratch, source.Beam.Start) {
		c.subtractChange(source.Beam)
	}
}
