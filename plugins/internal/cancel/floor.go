package cancel

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// noiseFloor is the noise of a sample, as what cancellation left of earlier slots shows it.
// Under loud cells on one antenna, the model's own fit can hardly see it.
type noiseFloor struct {
	power       float64 // 0 if it is not known
	age         int     // slots since it was last seen
	unexplained float64 // the mean of what RaiseNoise found, which counts cells that are not listed
}

// floorLesson is the noise that a slot showed: 0 if its cells hid it.
type floorLesson struct {
	sought             bool
	power, unexplained float64
}

func (f *noiseFloor) learn(lesson floorLesson) {
	const (
		lifetime = 30 // slots for which a floor is believed unseen
		memory   = 0.7
	)
	if lesson.sought {
		f.unexplained = memory*f.unexplained + (1-memory)*lesson.unexplained
	}
	switch {
	case lesson.power > 0:
		f.power = memory*cmp.Or(f.power, lesson.power) + (1-memory)*lesson.power
		f.age = 0
	case lesson.sought:
		f.age++
		if f.age > lifetime {
			f.power = 0
		}
	}
}

// useFloor puts the floor in the place of the model's noise. With more antennas than one
// the model sees the noise, and the floor may only lower its figure.
func (c *Canceller) useFloor() {
	const trusted = 0.5 // of what earlier slots left unexplained, for the first pass; the rest may be the cells' own
	noise, floor := &c.left[len(c.Sources)], c.known.floor.power
	if floor > 0 && (c.steering.Window.Antennas == 1 || floor < *noise) {
		*noise = floor
	}
	c.baseNoise = *noise
	*noise = max(*noise, trusted*c.known.floor.unexplained)
}

// MeasureFloor takes the noise from the buffer, once the sources have been cancelled:
//
//	σ² = (the power of a sample) − Σₖ (what is left of source k)
//
// A slot that has lost little of its energy teaches nothing: what is left of its cells would pass for noise, and hide them in the next.
func (c *Canceller) MeasureFloor() {
	const (
		deep = 0.1 // the share of its energy that a slot may keep, and still teach
		// Under this share of the residual the difference is mostly error. The model's noise then stands, within bounds.
		leastShare  = 0.2
		lowestShare = leastShare / 40
	)
	if !c.whole() || len(c.Order) == 0 {
		return
	}
	c.lesson.floor.sought = true
	energy := c.buffer.slotEnergy()
	if energy > deep*c.lesson.received {
		return
	}
	residual := energy / float64(cdma.SlotSamples*c.steering.Window.Antennas)
	noise := residual
	for _, source := range c.Order {
		noise -= c.powerLeft(source)
	}
	if noise < leastShare*residual {
		modelled := c.known.scales.values[len(c.Sources)]
		noise = min(max(modelled, lowestShare*residual), leastShare*residual)
	}
	c.lesson.floor.power = noise
}

// RaiseNoise follows a pass. On one antenna, cells that are not listed look like those that are, so the fit lays their power on those.
// Cancellation shows that up, and what it leaves unexplained then counts as noise:
//
//	σ² ≥ (the power of a sample) − margin·Σₖ (what is left of source k)
func (c *Canceller) RaiseNoise() {
	const (
		margin  = 1.5 // what is left is only an estimate
		clearly = 1.3 // times the noise that the slot began with, which one block's power could not show by chance
	)
	if !c.whole() || len(c.Order) == 0 || c.steering.Window.Antennas > 1 {
		return
	}
	unexplained := float64(c.buffer.roughPower())
	for _, source := range c.Order {
		unexplained -= margin * c.powerLeft(source)
	}
	noise := c.baseNoise
	if unexplained > clearly*noise {
		noise = unexplained
	}
	c.left[len(c.Sources)] = noise
	c.lesson.floor.unexplained = max(unexplained, 0)
}
