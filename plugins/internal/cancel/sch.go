package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// sch is what has been learnt of W-CDMA's synchronisation channel from one antenna of a cell. It is not scrambled, so no
// code of the tree holds it. Its chips are known, and only their amplitudes must be learnt.
type sch struct {
	cell   cdma.Cell
	levels [2]schLevels // in the even and odd slots of a frame, since with transmit diversity the antennas take turns
	slots  int
}

// schLevels is the amplitudes of the primary and secondary codes, over the pilot's.
type schLevels struct {
	amplitudes [2]float32
	weight     float32 // of the slots that they come from
	evident    bool    // noise could not have given them, so they are cancelled
}

// schBurst is a place among a beam's chips at which one of its slots starts.
type schBurst struct {
	chip   int
	codes  [2][]complex64
	parity int // of that slot
}

// bursts lists the one or two that the buffer holds of a source.
func (c *Canceller) bursts(source *Source) (list [2]schBurst, count int) {
	beam := source.Beam
	first, end := c.slot.Held(beam.Start)
	for chip := 0; chip+cdma.PilotChips <= end; chip += cdma.PilotChips {
		symbol := beam.Cell.PilotSymbol(c.slot.Index*cdma.SlotChips + int64(beam.Start+chip))
		if chip < first || symbol%cdma.SlotPilots != 0 {
			continue
		}
		slot := symbol / cdma.SlotPilots
		primary, secondary := beam.Cell.SyncCodes(slot)
		list[count] = schBurst{chip: chip, codes: [2][]complex64{primary, secondary}, parity: slot % 2}
		count++
	}
	return list, count
}

// addSCH adds both codes to a source's pilot, so that they are cancelled with it.
func (c *Canceller) addSCH(source *Source) {
	known := &source.known.sch
	known.expect(source.Beam.Cell)
	if !known.evident() {
		return
	}
	bursts, count := c.bursts(source)
	for _, b := range bursts[:count] {
		levels := known.levels[b.parity]
		if !levels.evident {
			continue
		}
		for i, code := range b.codes {
			vec.ScaleAdd(source.Beam.Pilot[b.chip:][:cdma.PilotChips], code, levels.amplitudes[i])
		}
	}
}

// expect forgets what was learnt of another cell.
func (s *sch) expect(cell cdma.Cell) {
	if s.cell != cell {
		*s = sch{cell: cell}
	}
}

func (s *sch) evident() bool { return s.levels[0].evident || s.levels[1].evident }

// schLesson is the amplitudes that one burst shows.
type schLesson struct {
	parity     int
	amplitudes [2]float32
	weight     float32 // 0 if none was measured
	noise      float32 // the variance of each amplitude, times the weight
}

// measureSCH finds what the residual r still holds of each code s:
//
//	measured = (the amplitude cancelled) + Re(sᴴHᴴr)/w,  w = |h|²·|s|²
func (c *Canceller) measureSCH(source *Source) {
	const firstSlots, everySlots = 15, 7 // a cell that has shown no SCH is looked at only now and then
	beam, known := source.Beam, &source.known.sch
	if !known.evident() && known.slots >= firstSlots && c.slot.Index%everySlots != 0 {
		return
	}
	weight := vec.Energy(source.pilotResponse) * c.buffer.matchedScale() * cdma.PilotChips
	bursts, count := c.bursts(source)
	for _, b := range bursts[:count] {
		if b.chip < cdma.PilotChips || b.chip > cdma.SlotChips { // in a margin
			continue
		}
		matched := c.scratch[:cdma.PilotChips]
		c.buffer.combine(matched, beam.Start+b.chip, source.pilotResponse)
		if !dsp.PositiveFinite(weight) || !dsp.PositiveFinite(vec.Energy(matched)) {
			return
		}
		// The variance of an amplitude is half the residual's density over its weight. That density is twice a sample's power.
		power := float32(c.lesson.residual) / float32(cdma.SlotSamples*c.steering.Window.Antennas)
		lesson := schLesson{parity: b.parity, weight: weight, noise: power}
		if levels := known.levels[b.parity]; levels.evident {
			lesson.amplitudes = levels.amplitudes
		}
		for i, code := range b.codes {
			lesson.amplitudes[i] += real(vec.Correlate(matched, code)) * c.buffer.matchedScale() / weight
		}
		source.lesson.sch = lesson
	}
}

// learn averages the amplitudes over the slots.
func (s *sch) learn(cell cdma.Cell, lesson schLesson) {
	const (
		memory     = 0.96 // some three frames; the network sets these levels, and seldom changes them
		deviations = 4    // of the two amplitudes together, which noise passes in one slot of 3000
	)
	s.expect(cell)
	s.slots++
	if lesson.weight == 0 {
		return
	}
	levels := &s.levels[lesson.parity]
	levels.weight = memory*levels.weight + lesson.weight
	var squares float32
	for i, measured := range lesson.amplitudes {
		levels.amplitudes[i] += (measured - levels.amplitudes[i]) * lesson.weight / levels.weight
		squares += levels.amplitudes[i] * levels.amplitudes[i]
	}
	levels.evident = squares*levels.weight > deviations*deviations*lesson.noise
}
