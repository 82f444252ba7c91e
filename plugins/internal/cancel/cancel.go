// Package cancel holds the steps of EP 2 089 982 that sec and smm share. The samples are
//
//	y = Σₖ Hₖ·Cₖ·W·Gₖ·dₖ + n    (equations 1 to 4)
//
// with, for each cell, a channel H, a scrambling code C, the Walsh codes W, their gains G and their data d.
// Only C is signalled. A slot is held in the frequency domain: see grid.go, buffer.go and model.go. Then its steps are:
//
//	scales.go     fit the cells' powers and the noise
//	sch.go        cancel each synchronisation channel with its pilot
//	equalise.go   estimate a cell's chips
//	follow.go     undo its gain's movement within the slot, which wander.go and smooth.go estimate
//	codetree.go   despread them
//	noise.go      estimate the noise on them
//	gains.go      estimate G
//	linear.go     detect d a code at a time, or with joint.go, a group of codes at once
//	rebuild.go    spread the estimates again, and subtract them
//	refine.go     correct H from what is left, and with slope.go its change within the slot
//	output.go     deliver the wanted symbols, and with quality.go their SINR
//
// No signal passes from slot to slot, only what memory.go holds. So pipeline.go can give the slots to many cores.
package cancel

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// Source is a beam of a cell, and what has been made of it in this slot. Powers are those of a chip, over the pilot's.
type Source struct {
	Beam *cdma.Beam
	Tree *CodeTree
	// Wander is what its gain does within the slot.
	Wander *Wander
	// Removed is the scrambled chips, the pilot aside, that have been subtracted from the buffer.
	Removed []complex64

	response, pilotResponse filter  // one and the same, unless the beam is precoded
	shown                   float32 // the power of its chips beyond their noise; 0 until it is measured
	drift                   float32 // the power in a sample of what a response that stands still for the slot misses
	known                   *sourceMemory
	lesson                  *sourceLesson
}

// Slots is the number of earlier slots that have taught about the source.
func (s *Source) Slots() int { return s.known.slots }

// Canceller is the state of cancellation in one slot.
type Canceller struct {
	Plan    cdma.Plan
	Sources []*Source
	Order   []*Source // those present in this slot, strongest first; none if it is unusable
	// Chips is the estimate of the source that is being visited.
	Chips []complex64

	steering  *cdma.Steering
	buffer    *buffer // the samples, less what has been removed
	model     *model
	left      []float64 // the model's scales for what is still in the buffer
	baseNoise float64   // of a sample, as the slot began
	// ownPilots tells that each pilot comes through its source's response. With two transmit antennas it does not: it is not precoded.
	ownPilots    bool
	noiseColumns []filter

	slot   cdma.Slot
	grants []cdma.Grant
	known  *memory
	lesson *lesson

	weights          filter // those last used
	alone            []float64
	fingers, scratch []complex64
}

func newCanceller(in *cdma.Inputs, plan cdma.Plan, visits int) (*Canceller, error) {
	steering, err := cdma.NewSteering(in, plan)
	if err != nil {
		return nil, err
	}
	g, sources := newGrid(steering.Window), len(steering.Beams)
	c := &Canceller{
		Plan:      plan,
		Order:     make([]*Source, 0, sources),
		Chips:     vec.Make(cdma.BufferChips),
		steering:  steering,
		buffer:    newBuffer(g),
		model:     newModel(g, sources),
		left:      make([]float64, sources+1),
		ownPilots: in.Response.Format.Size("transmitters") == 1,
		known:     newMemory(sources, visits, plan.SF),
		weights:   g.newFilter(),
		alone:     make([]float64, sources+1),
		fingers:   vec.Make(g.window.Fingers()),
		scratch:   vec.Make(cdma.BufferChips),
	}
	for plane := range cdma.SamplesPerChip * g.window.Antennas {
		c.noiseColumns = append(c.noiseColumns, c.model.noiseColumn(plane/cdma.SamplesPerChip, plane%cdma.SamplesPerChip))
	}
	nodes := newNodes() // one source is visited at a time
	for k, beam := range steering.Beams {
		source := &Source{
			Beam:          beam,
			Tree:          newCodeTree(plan.SF, nodes),
			Wander:        NewWander(),
			Removed:       vec.Make(cdma.BufferChips),
			response:      c.model.responses[k],
			pilotResponse: c.model.responses[k],
			known:         &c.known.sources[k],
		}
		if !c.ownPilots {
			source.pilotResponse = g.newFilter()
		}
		c.Sources = append(c.Sources, source)
	}
	return c, nil
}

// load starts a slot from what is known. It takes every pilot out of the buffer, and puts the sources in order.
func (c *Canceller) load(j *job, known *memory, lesson *lesson) {
	c.slot = j.slot
	c.grants = j.grants
	c.Order = c.Order[:0]
	c.known.copyFrom(known)
	c.lesson = lesson
	lesson.reset(j.slot.Cells)
	if !c.steering.Steer(j.slot, j.grants) || !c.loadSamples() {
		return
	}
	lesson.usable = true
	copy(c.left, c.known.scales.values)
	c.useFloor()
	for k, source := range c.Sources {
		source.lesson = &lesson.sources[k]
		if source.Beam.Present {
			c.start(source, j.before)
			c.Order = append(c.Order, source)
		}
	}
	slices.SortStableFunc(c.Order, func(a, b *Source) int { return cmp.Compare(c.powerLeft(b), c.powerLeft(a)) })
}

// loadSamples fills the buffer and fits the model. It tells whether the slot can be equalised.
func (c *Canceller) loadSamples() bool {
	chips := wholeSlot
	for k, source := range c.Sources {
		beam := source.Beam
		c.model.setResponse(k, beam.Response)
		if beam.Present {
			chips = span{min(chips.first, beam.Start), max(chips.end, beam.Start+cdma.BufferChips)}
		}
	}
	samples, before := c.slot.Around()
	c.buffer.load(samples, before, chips)
	received := c.received()
	c.lesson.received = float64(vec.Energy(received))
	return c.fitScales(c.lesson.received / float64(len(received)))
}

// received returns the slot's samples as they came.
func (c *Canceller) received() []complex64 {
	samples, before := c.slot.Around()
	antennas := c.steering.Window.Antennas
	return samples[before*antennas:][:c.slot.Samples*antennas]
}

// start readies a source that is present, and cancels its pilot.
func (c *Canceller) start(source *Source, responsesBefore []complex64) {
	beam := source.Beam
	clear(source.Removed)
	source.shown = 0
	source.lesson.present = true
	source.lesson.cell = beam.Cell
	source.lesson.pilotPower = vec.Energy(beam.PilotResponse)
	source.Wander.startSlot(source.known.habits)
	source.Tree.startSlot(source.known.codes, c.restingSymbol(beam))
	c.noteDrift(source, responsesBefore)
	if !c.ownPilots {
		c.buffer.grid.transform(source.pilotResponse, beam.PilotResponse)
	}
	c.addSCH(source)
	c.subtract(beam.Pilot, beam.Start, source.pilotResponse)
	c.left[beam.Index] = c.modelledTraffic(source)
}

// restingSymbol returns the first of a beam's pilot symbols that starts a slot of W-CDMA, or −1 for cdma2000.
func (c *Canceller) restingSymbol(beam *cdma.Beam) int {
	if c.Plan.Standard != cdma.WCDMA {
		return -1
	}
	first := beam.Cell.PilotSymbol(c.slot.Index*cdma.SlotChips + int64(beam.Start))
	return (cdma.SlotPilots - first%cdma.SlotPilots) % cdma.SlotPilots
}

// Slot is the index of the slot in the stream.
func (c *Canceller) Slot() int64 { return c.slot.Index }

// whole tells whether the slot has all its samples.
func (c *Canceller) whole() bool { return c.slot.Samples == cdma.SlotSamples }

// Wanted returns a source's part of the schedule, which is empty for any but a wanted stream.
func (c *Canceller) Wanted(source *Source) []cdma.Grant {
	if source.Beam.Stream < 0 {
		return nil
	}
	return c.grants[source.Beam.Stream*c.Plan.Codes:][:c.Plan.Codes]
}

// OtherAntenna returns the source that is the same cell's other transmit antenna, or nil.
func (c *Canceller) OtherAntenna(source *Source) *Source {
	for _, other := range c.Order {
		if other.Beam.Cell.ID == source.Beam.Cell.ID^cdma.SecondAntenna {
			return other
		}
	}
	return nil
}

// Load gives a source's tree the descrambled Chips.
func (c *Canceller) Load(source *Source) {
	vec.MulConj(c.Chips, c.Chips, source.Beam.Scrambling)
	first, end := c.slot.Held(source.Beam.Start)
	source.Tree.Load(c.Chips, first, end)
}

// Measure follows an equaliser, which has left in Chips its estimate of what the buffer holds of a source,
// and has predicted the noise on it. Measure adds what has been removed, undoes the wander, descrambles, and
// estimates the codes' gains. It returns the noise of a bin, or 0 if the slot cannot be equalised.
func (c *Canceller) Measure(source *Source, visit int, predicted float32) (noise float32) {
	if predicted == 0 {
		return 0
	}
	vec.ScaleAdd(c.Chips, source.Removed, 1)
	c.follow(source, source.known.calibrations[visit].expect(predicted))
	if source.Wander.gone && source.Beam.Stream < 0 {
		c.restorePilot(source)
		return 0
	}
	c.Load(source)
	noise = c.estimateNoise(source, visit, predicted)
	if !dsp.PositiveFinite(noise) {
		return 0
	}
	source.shown = max(source.Tree.chipPower()-noise, 0)
	source.lesson.noise = noise
	source.lesson.noises[visit].found = noise / predicted
	c.EstimateGains(source, noise)
	return noise
}

// Recut gives a source the codes that a classifier has found.
func (c *Canceller) Recut(source *Source, codes []Code) {
	source.Tree.replace(codes)
	source.lesson.classified = true
}

// Finish writes the rest of the slot's lesson, once the sources have been cancelled.
func (c *Canceller) Finish() {
	if len(c.Order) == 0 {
		return
	}
	c.lesson.residual = c.buffer.slotEnergy()
	for _, source := range c.Order {
		if c.Plan.Standard == cdma.WCDMA {
			c.measureSCH(source)
		}
		source.lesson.codes = append(source.lesson.codes, source.Tree.Codes...)
		source.lesson.wander = source.Wander.lesson()
	}
}
