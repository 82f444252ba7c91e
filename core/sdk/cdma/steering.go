package cdma

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// Beam is a stream of chips from one cell, and the response through which they arrive. A cell has as many as it
// has transmit antennas. Chips and powers are in units of one antenna's pilot. Chips run from Start, for BufferChips.
type Beam struct {
	Index    int // among all the cells' beams, and an equaliser's terms
	Position int // of its cell, in the cells stream
	Stream   int // of the schedule, for a wanted beam of the serving cell; otherwise −1

	// The rest is set for each slot.
	Cell       Cell
	Present    bool // false if the cell is not heard
	Start      int
	Scrambling []complex64
	Response   []complex64
	// Pilot is the scrambled pilot of the transmit antenna with this beam's number, which is not precoded.
	// It arrives through PilotResponse.
	Pilot, PilotResponse []complex64
}

// Steering works out every cell's beams for each slot. [Equaliser] does so itself: this is for a receiver that equalises in its own way.
type Steering struct {
	Beams  []*Beam
	Window Window // of their responses

	plan         Plan
	pilots       Options // as the response was estimated
	transmitters int
}

// NewSteering checks the inputs, and has the samples show each slot with the margins that its beams reach into.
// Call it in Init. Give the zero Plan if there is no schedule.
func NewSteering(in *Inputs, plan Plan) (*Steering, error) {
	window, err := in.Check(plan.Streams)
	if err != nil {
		return nil, err
	}
	pilots, valid := optionsOf(in.Response.Format)
	if !valid || plan.Streams > 0 && pilots.SCPICH != plan.Options.SCPICH {
		return nil, in.Response.Mismatch("an estimate from the schedule's pilots; set the estimator's scpich = %d", plan.Options.SCPICH)
	}
	s := &Steering{Window: window, plan: plan, pilots: pilots, transmitters: in.Response.Format.Size("transmitters")}
	for k := range in.Cells.Format.Width() * s.transmitters {
		beam := &Beam{Index: k, Position: k / s.transmitters, Stream: -1, Response: vec.Make(window.Fingers()), Pilot: vec.Make(BufferChips)}
		if k < plan.Streams {
			beam.Stream = k
		}
		s.Beams = append(s.Beams, beam)
	}
	window.watchMargins(&in.Samples)
	return s, nil
}

// Steer sets the beams for a slot and its item of the schedule, if there is one.
// It tells whether the serving cell is heard; or with no schedule, any cell.
func (s *Steering) Steer(slot Slot, grants []Grant) (heard bool) {
	checkLength("Steer", "grants", len(grants), s.plan.Streams*s.plan.Codes)
	for _, beam := range s.Beams {
		s.steer(beam, slot, grants)
		s.spellPilot(beam, slot)
		if beam.Present && (beam.Index == 0 || s.plan.Streams == 0) {
			heard = true
		}
	}
	return heard
}

// steer gives a beam its response, h = Σₜ weightₜ·hₜ over the transmit antennas.
func (s *Steering) steer(beam *Beam, slot Slot, grants []Grant) {
	n := len(beam.Response)
	weights := s.precoder(beam, grants)
	fir.Complex(beam.Response, slot.Responses[beam.Position*s.transmitters*n:], weights[:s.transmitters], n)
	beam.Cell = slot.Cells[beam.Position]
	beam.Present = vec.Energy(beam.Response) > 0
	beam.Start = beam.Cell.BufferStart()
	beam.PilotResponse = slot.Responses[beam.Index*n:][:n]
}

// precoder returns a beam's antenna weights. The serving cell's beams are its streams, or lie along and across its only one.
// Another cell's precoder is not known, so its beams are its antennas.
func (s *Steering) precoder(beam *Beam, grants []Grant) [2]complex64 {
	number := beam.Index % s.transmitters
	first, served := Serving(grants, 0, s.plan.Codes)
	if !served || beam.Position != 0 || s.transmitters == 1 {
		return [2][2]complex64{{1, 0}, {0, 1}}[number]
	}
	if beam.Stream == 1 {
		if second, ok := Serving(grants, 1, s.plan.Codes); ok {
			return second.Weights
		}
	}
	return AlongAndAcross(first.Weights)[number]
}

func (s *Steering) spellPilot(beam *Beam, slot Slot) {
	firstChip := slot.Index*SlotChips + int64(beam.Start)
	beam.Scrambling = beam.Cell.ScramblingFrom(firstChip)[:BufferChips]
	antenna := beam.Index % s.transmitters
	for chip := 0; chip < BufferChips; chip += PilotChips {
		chips := beam.Pilot[chip:][:PilotChips]
		scrambling := beam.Scrambling[chip:][:PilotChips]
		if antenna == 1 && s.pilots.SCPICH != 0 {
			vec.ScaleComplex(chips, scrambling, beam.Cell.Standard.Pilot())
			s.pilots.SpreadSCPICH(chips)
			continue
		}
		sign := PilotSign(antenna, beam.Cell.PilotSymbol(firstChip+int64(chip)))
		vec.ScaleComplex(chips, scrambling, vec.Scaled(sign, beam.Cell.Standard.Pilot()))
	}
	first, end := slot.Held(beam.Start)
	clear(beam.Pilot[:first])
	clear(beam.Pilot[end:])
}
