package cdma

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// Equaliser is the linear MMSE chip equaliser, for every beam of every cell. For each slot, call Load and perhaps
// RemovePilots; then for each beam, Equalise and [Despread]. The chips run from the beam's Start, before the slot,
// so the serving cell's bins for [Plan.Pick] are bins[-beam.Start:].
type Equaliser struct {
	Beams  []*Beam
	Buffer *SlotBuffer
	Model  *CovarianceModel
	// Powers is that of each beam's chips that are in the buffer, and then the noise's. Whoever
	// subtracts a beam's signal from the buffer lowers its entry.
	Powers []float64

	steering *Steering
	fingers  []complex64 // scratch
}

// NewEqualiser checks the inputs and has the samples show what it needs. Call it in Init. Give the zero
// Plan if there is no schedule.
func NewEqualiser(in *Inputs, plan Plan) (*Equaliser, error) {
	steering, err := NewSteering(in, plan)
	if err != nil {
		return nil, err
	}
	window, beams := steering.Window, steering.Beams
	e := &Equaliser{
		Beams:    beams,
		Buffer:   NewSlotBuffer(window),
		Model:    NewCovarianceModel(window, window, slices.Repeat([]int{1}, len(beams))),
		Powers:   make([]float64, len(beams)+1),
		steering: steering,
		fingers:  vec.Make(window.Fingers()),
	}
	for k, beam := range beams {
		beam.Response = e.Model.Response(k)
	}
	return e, nil
}

// Load takes in a slot and its item of the schedule, if there is one, and fits the model. It tells whether the slot
// can be equalised. That needs sound samples, and the serving cell; or with no schedule, any cell.
func (e *Equaliser) Load(slot Slot, grants []Grant) bool {
	e.Buffer.Load(slot)
	plan := e.steering.plan
	checkLength("Load", "grants", len(grants), plan.Streams*plan.Codes)
	heard := e.steering.Steer(slot, grants)
	for _, beam := range e.Beams {
		e.Model.SetBeam(beam.Index, 0, beam.Response)
	}
	e.Model.SetRank(plan, grants)
	wholeChips := min(slot.endChip()-e.Buffer.window.Delays, SlotChips)
	if !heard || !e.Model.Fit(e.Buffer.received, wholeChips, slot.Responses) {
		return false
	}
	copy(e.Powers, e.Model.Scales)
	return true
}

// RemovePilots subtracts every pilot from the buffer, since they are known.
func (e *Equaliser) RemovePilots() {
	for _, beam := range e.Beams {
		e.Powers[beam.Index] = e.Traffic(beam)
		if beam.Present {
			e.Buffer.Add(-1, beam.Pilot, beam.PilotResponse, beam.Start)
		}
	}
}

// Traffic returns the power of a beam's chips less its pilot's, as the model has it.
func (e *Equaliser) Traffic(beam *Beam) float64 {
	const least = 0.01 // the fit is too rough to say that a cell has less
	return max(e.Model.Scales[beam.Index]-1, least)
}

// Equalise writes an unbiased estimate of the beam's chips that are in the buffer, still scrambled:
//
//	chips[n] = wᴴx,  w = R⁻¹h / hᴴR⁻¹h
//
// It returns the power of their error as the model predicts it, wᴴRw less the beam's own.
// If R cannot be inverted it returns 0, and writes nothing. A beam that is not present gives zeros, and 0.
func (e *Equaliser) Equalise(chips []complex64, beam *Beam) (noise float32) {
	if beam.Scrambling == nil {
		panic("cdma.Equalise: call Load first")
	}
	checkLength("Equalise", "chips", len(chips), BufferChips)
	if !e.Model.Factor(e.Powers) {
		return 0
	}
	total := e.Model.Weights(e.fingers, beam.Index)
	e.Buffer.Combine(chips, e.fingers, beam.Start)
	return max(total-float32(e.Powers[beam.Index]), Loading*total)
}
