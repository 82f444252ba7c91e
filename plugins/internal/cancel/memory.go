package cancel

import "github.com/flowrun-dsp/flowrun/core/sdk/cdma"

// memory is what earlier slots have taught. A canceller works on a copy, and writes what its own slot shows into a lesson.
type memory struct {
	scales      scales
	floor       noiseFloor
	corrections [2]correction // by wanted stream
	sources     []sourceMemory
}

type sourceMemory struct {
	slots        int           // in which it has been present
	codes        []Code        // with the powers that they last had
	calibrations []calibration // for each visit of a slot
	habits       [2]habit      // of its wander
	sch          sch
}

// lesson is what one slot shows. The rest of it holds only if the slot was usable.
type lesson struct {
	usable             bool
	cells              []cdma.Cell
	received, residual float64 // energies
	scales             scalesLesson
	floor              floorLesson
	corrections        [2]correctionLesson
	sources            []sourceLesson
}

type sourceLesson struct {
	present    bool
	cell       cdma.Cell
	pilotPower float32
	noise      float32 // of a bin, at its last visit
	codes      []Code
	classified bool // in this slot
	noises     []noiseLesson
	wander     wanderLesson
	sch        schLesson
}

func newMemory(sources, visits, sf int) *memory {
	m := &memory{
		scales:  scales{values: make([]float64, sources+1), fit: cdma.NewScaleFit(sources + 1)},
		sources: make([]sourceMemory, sources),
	}
	for i := range m.sources {
		m.sources[i].codes = uniformCodes(sf)
		m.sources[i].calibrations = make([]calibration, visits)
	}
	return m
}

func newLesson(sources, visits int) *lesson {
	terms := sources + 1
	l := &lesson{
		scales:  scalesLesson{values: make([]float64, terms), equations: make([]float64, terms*(terms+1))},
		sources: make([]sourceLesson, sources),
	}
	for i := range l.sources {
		l.sources[i].codes = make([]Code, 0, cdma.PilotChips)
		l.sources[i].noises = make([]noiseLesson, visits)
	}
	return l
}

// reset empties the lesson for a new slot.
func (l *lesson) reset(cells []cdma.Cell) {
	l.scales.rank = 0
	*l = lesson{cells: cells, scales: l.scales, sources: l.sources}
	for i, old := range l.sources {
		clear(old.noises)
		l.sources[i] = sourceLesson{codes: old.codes[:0], noises: old.noises}
	}
}

func (m *memory) copyFrom(other *memory) {
	m.scales.copyFrom(&other.scales)
	m.floor = other.floor
	m.corrections = other.corrections
	for i := range m.sources {
		to, from := &m.sources[i], &other.sources[i]
		to.slots = from.slots
		to.codes = append(to.codes[:0], from.codes...)
		copy(to.calibrations, from.calibrations)
		to.habits = from.habits
		to.sch = from.sch
	}
}

func (m *memory) learn(l *lesson) {
	if !l.usable {
		return
	}
	m.scales.learn(&l.scales)
	m.floor.learn(l.floor)
	for stream := range m.corrections {
		m.corrections[stream].learn(l.corrections[stream])
	}
	for i := range m.sources {
		if l.sources[i].present {
			m.sources[i].learn(&l.sources[i])
		}
	}
}

func (m *sourceMemory) learn(l *sourceLesson) {
	m.slots++
	m.codes = learnCodes(m.codes, l.codes, l.classified)
	for visit := range m.calibrations {
		m.calibrations[visit].learn(l.noises[visit])
	}
	if l.wander.weighed {
		for part := range m.habits {
			m.habits[part].learn(&l.wander.posteriors[part])
		}
	}
	m.sch.learn(l.cell, l.sch)
}
