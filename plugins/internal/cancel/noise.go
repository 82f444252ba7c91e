package cancel

import (
	"cmp"
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// estimateNoise returns the noise of a source's bins. It has three measures: the idle codes, which are the
// best if there are enough; the model's prediction; and the pilot, which is too unsteady to do more than calibrate that.
func (c *Canceller) estimateNoise(source *Source, visit int, predicted float32) float32 {
	const (
		pilotSlack = 3   // how far over the true noise one slot's pilot may be, with its six degrees of freedom
		modelSlack = 1.1 // and how far under it the calibrated model
	)
	tree, calibration, lesson := source.Tree, source.known.calibrations[visit], &source.lesson.noises[visit]
	tree.measureBins()
	modelled := calibration.apply(predicted)
	pilot, heard := source.Wander.pilotNoise()
	if !c.ownPilots {
		pilot, heard = tree.pilotNoise()
		pilot += c.crosstalk(source)
	}
	if !heard {
		pilot = modelled
	}
	*lesson = noiseLesson{predicted: predicted, pilot: pilot}

	noise, ok := tree.idleNoise(max(modelled, pilot))
	if ok && heard {
		lesson.idle = noise
		calibration.idle.learn(pilot, noise) // in this slot's own copy
	}
	hidden := calibration.idle.hidden(noise)
	noise -= hidden
	if !ok {
		noise = max(modelled, pilot/pilotSlack)
	}
	// Faint users pass for idle codes where the pilot says so, or where most of the source does not show.
	// How many do varies from slot to slot, so the model bounds the noise.
	if shown := tree.chipPower() - noise; hidden > 0 || shown < c.Traffic(source)/2 {
		noise = min(noise, modelSlack*modelled)
	}
	return noise
}

// pilotNoise returns the noise on the pilot's bins, if there is a whole slot of them.
func (t *CodeTree) pilotNoise() (noise float32, ok bool) {
	if t.end-t.first != cdma.SlotChips {
		return 0, false
	}
	var errors [cdma.SlotPilots]complex64
	cdma.PilotNoise(errors[:], t.Measured(cdma.PilotChips, pilotRow))
	return vec.Energy(errors[:]) / cdma.PilotFreedom, true
}

// idleNoise returns the mean power of the idle codes' bins, if there are enough. A code of N bins counts as idle if
//
//	mean |q|² < σ²·(1 + 3/√N)
//
// which cuts off next to no idle one. It comes down from above a guess at σ², since from below it would settle on the luckiest few.
func (t *CodeTree) idleNoise(guess float32) (noise float32, ok bool) {
	const (
		rounds     = 4
		start      = 1.5 // times the guess
		most       = 2   // times the guess; beyond it, codes in use are passing for idle
		deviations = 3
		leastShare = 0.1 // of the tree, which is 256 bins and gives the noise to 6%
	)
	noise = start * guess
	spread := deviations * deviations / float32(t.end-t.first)
	for range rounds {
		var sum, chips float32 // of the idle codes, each weighed by the chips in 256 that it stands for
		limit := spread * noise * noise
		for i := range t.Codes {
			c := &t.Codes[i]
			excess := c.binPower - noise
			if !c.Granted && (excess < 0 || excess*excess < limit*float32(c.SF)) {
				weight := float32(int(cdma.PilotChips) >> bits.TrailingZeros(uint(c.SF)))
				sum += weight * c.binPower
				chips += weight
			}
		}
		if chips < leastShare*cdma.PilotChips || sum == 0 || sum > most*guess*chips {
			return 0, false
		}
		if sum/chips == noise { // the same codes again
			break
		}
		noise = sum / chips
	}
	return noise, true
}

// chipPower returns the power of a chip, noise and all.
func (t *CodeTree) chipPower() (sum float32) {
	for _, c := range t.Codes {
		sum += c.binPower / float32(c.SF)
	}
	return sum
}

// calibration is the ratio of the noise on a pilot to what the model predicts, averaged over slots.
type calibration struct {
	excess float32 // the ratio, less 1
	slots  int
	idle   idleCheck
	found  float32 // the ratio that the last slot ended with, by all three measures
}

// apply returns the noise that the model's figure stands for.
func (c calibration) apply(predicted float32) float32 { return predicted * (1 + c.excess) }

// expect returns the noise before the slot's bins are seen. It errs high, or noise would pass for movement.
func (c calibration) expect(predicted float32) float32 { return predicted * max(1+c.excess, c.found) }

// noiseLesson is the noise of one visit, by each measure. Those that were not taken are 0.
type noiseLesson struct {
	predicted, pilot, idle float32
	found                  float32 // the noise that was settled on, over the predicted
}

// learn takes in one slot.
func (c *calibration) learn(lesson noiseLesson) {
	const (
		prior    = 2   // slots for which the model's own word counts
		memory   = 16  // slots, which give the ratio to 10%
		absurd   = 1e6 // a ratio that only a fault in the samples gives
		mostRise = 10  // in a slot, so that a burst of interference is soon forgotten
	)
	c.found = cmp.Or(lesson.found, c.found)
	c.idle.learn(lesson.pilot, lesson.idle)
	ratio := lesson.pilot / lesson.predicted
	if !(ratio > 0 && ratio < absurd) {
		return
	}
	c.slots = min(c.slots+1, memory)
	ratio = min(ratio, mostRise*(1+c.excess))
	c.excess += (ratio - 1 - c.excess) / float32(c.slots+prior)
}

// idleCheck holds the idle codes' power against the noise on a pilot, over many slots. It is the greater if faint users pass for idle.
type idleCheck struct {
	shortfall float32 // the mean of 1 − pilot/idle
	usual     float32 // the mean of the idle codes' amplitude, which a deep fade sways less than their power
	slots     int
}

func (c *idleCheck) learn(pilot, idle float32) {
	const (
		memory = 100 // slots
		most   = 4   // a greater ratio is a burst of interference
	)
	ratio := pilot / idle
	if !dsp.PositiveFinite(ratio) {
		return
	}
	c.slots = min(c.slots+1, memory)
	c.shortfall += (1 - min(ratio, most) - c.shortfall) / float32(c.slots)
	c.usual += (sqrt(idle) - c.usual) / float32(c.slots)
}

// hidden returns how much of the idle codes' power is those users'. The shortfall s counts as far as it stands out of its
// own variance v. The users keep their power in a fade, where the noise grows, and begin to show where it is low:
//
//	hidden = s·(1 − v/s²)·min(idle, mean(√idle)²)
func (c idleCheck) hidden(idle float32) float32 {
	const leastSlots = 4
	variance := 1 / float32(cdma.PilotFreedom*c.slots)
	if c.slots < leastSlots || c.shortfall < sqrt(variance) {
		return 0
	}
	return (c.shortfall - variance/c.shortfall) * min(idle, c.usual*c.usual)
}
