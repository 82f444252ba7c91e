package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// follow estimates a source's φ from Chips, and undoes it there. noise is that of a chip.
func (c *Canceller) follow(source *Source, noise float32) {
	w := source.Wander
	if first, end := c.slot.Held(source.Beam.Start); first > cdma.PilotChips || end < cdma.PilotChips+cdma.SlotChips {
		return
	}
	if c.ownPilots {
		w.observePilot(c.Chips, source.Beam)
		w.pilotPrecision = 2 * cdma.PilotChips / noise
	}
	w.estimate(noise)
	c.turn(c.Chips, source, w.inverse)
}

// turn multiplies a source's scrambled chips by φ or 1/φ. Its pilot has been removed at a gain of 1, and turns with them:
//
//	chips ← gains·(chips + pilot) − pilot
func (c *Canceller) turn(chips []complex64, source *Source, gains []complex64) {
	if !source.Wander.moves {
		return
	}
	if c.ownPilots {
		vec.ScaleAdd(chips, source.Beam.Pilot, 1)
	}
	vec.Mul(chips, chips, gains)
	if c.ownPilots {
		vec.ScaleAdd(chips, source.Beam.Pilot, -1)
	}
}

// TurnPilot cancels a source's pilot at the gain φ, in place of 1. What has been removed of the source must hold no part for the pilot, and it is not measured again.
func (c *Canceller) TurnPilot(source *Source) {
	if source.Wander.gone && source.Beam.Stream < 0 {
		c.restorePilot(source)
	}
	if !source.Wander.moves || !c.ownPilots {
		return
	}
	beam, change := source.Beam, c.scratch
	clear(change)
	c.turn(change, source, source.Wander.chips)
	c.subtract(change, beam.Start, source.response)
	vec.ScaleAdd(beam.Pilot, change, 1)
}

// restorePilot undoes all that has been subtracted of a source that is not there.
func (c *Canceller) restorePilot(source *Source) {
	vec.Scale(c.scratch, source.Beam.Pilot, -1)
	c.Subtract(source, c.scratch, leastError)
}
