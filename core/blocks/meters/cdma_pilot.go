package meters

import (
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// pilot measures the scatter of a slot's ten pilot symbols z about their mean, once an equaliser has given them a gain of 1:
//
//	EVM² = 1/SINR = Σ |z − mean z|²/9
type pilot struct {
	_ struct{} `help:"Measures the EVM and SINR of each cell's pilot symbols, behind a plain MMSE equaliser."`
	cdma.Inputs
	Every int `param:"every" default:"60" min:"1" max:"1000000" help:"slots from one measurement to the next. At first they come sooner."`

	equaliser *cdma.Equaliser
	chips     []complex64
	cells     []pilotTally
	due       int64 // the next slot to measure
	wait      int64 // slots from the last one that was measured to that
}

type pilotTally struct {
	id             int32
	slots          int64 // that were measured
	sinrDB, errors mean
	recentDB       recent
}

func (p *pilot) Init(env sdk.Env) (err error) {
	// One measurement is good to only 1.5 dB, so a recent figure takes a few.
	const recentMeasurements = 4
	p.chips = vec.Make(cdma.BufferChips)
	rate := p.Cells.Format.Rate
	seconds := max(recentS, recentMeasurements*float64(p.Every)/rate.Float())
	p.cells = slices.Repeat([]pilotTally{{recentDB: newRecent(seconds, rate)}}, p.Cells.Format.Width())
	env.Show(p.show)
	p.equaliser, err = cdma.NewEqualiser(&p.Inputs, cdma.Plan{})
	return err
}

func (p *pilot) Work() error {
	// The wait grows by a slot in so many, so that a recording of 0.1 s still gives twenty measurements.
	const growth = 5
	for p.holdsSlot() {
		slot := p.Take()
		for i := range p.cells {
			p.cells[i].recentDB.at(slot.Index) // so that a lost cell's figure fades
		}
		if slot.Index < p.due || slot.Samples < cdma.SlotSamples || !p.equaliser.Load(slot, nil) {
			continue
		}
		weight := max(p.wait, 1)
		p.wait = min(1+slot.Index/growth, int64(p.Every))
		p.due = slot.Index + p.wait
		p.equaliser.RemovePilots()
		for _, beam := range p.equaliser.Beams {
			if firstAntenna := beam.Index*len(p.cells) == beam.Position*len(p.equaliser.Beams); firstAntenna && beam.Present {
				p.measure(beam, slot.Index, weight)
			}
		}
	}
	return nil
}

func (p *pilot) holdsSlot() bool {
	return !p.Drained() && (p.Samples.Ended() || p.Samples.Len() >= p.Samples.Step+p.Samples.LookAhead)
}

// measure counts a slot for so many, so that a stream's start weighs no more than the rest.
func (p *pilot) measure(beam *cdma.Beam, slot, weight int64) {
	// The logarithm of a power with nine degrees of freedom is this much too low, on average.
	const biasDB = 0.246
	if p.equaliser.Equalise(p.chips, beam) == 0 {
		return
	}
	var sum complex64
	var squares float32
	for chip := cdma.PilotChips; chip <= cdma.SlotChips; chip += cdma.PilotChips {
		z := vec.Scaled(1.0/cdma.PilotChips, vec.Correlate(p.chips[chip:][:cdma.PilotChips], beam.Scrambling[chip:][:cdma.PilotChips]))
		sum += z
		squares += vec.Norm(z)
	}
	power := float64(squares-vec.Norm(sum)/cdma.SlotPilots) / (cdma.SlotPilots - 1)
	if tally := &p.cells[beam.Position]; dsp.PositiveFinite(power) {
		tally.id = beam.Cell.ID
		tally.slots++
		tally.errors.addTimes(power, weight)
		sinrDB := -dsp.DB(power) - biasDB
		tally.sinrDB.addTimes(sinrDB, weight)
		tally.recentDB.at(slot).add(sinrDB)
	}
}

// show has a figure for each place among the cells.
func (p *pilot) show() map[string]any {
	sinrDB := make([]float64, len(p.cells))
	for i := range sinrDB {
		sinrDB[i] = p.cells[i].recentDB.value()
	}
	return map[string]any{"sinr_db": sinrDB}
}

func (p *pilot) Results() map[string]any {
	var cells []map[string]any
	for _, c := range p.cells {
		if c.errors.count > 0 {
			cells = append(cells, map[string]any{"cell": c.id, "sinr_db": c.sinrDB.value(), "evm_percent": percent(c.errors.value()), "slots": c.slots})
		}
	}
	first := p.cells[0]
	return map[string]any{"sinr_db": first.sinrDB.value(), "evm_percent": percent(first.errors.value()), "cells": cells}
}

func (p *pilot) Summary() string {
	first := p.cells[0]
	if first.errors.count == 0 {
		return "not measured"
	}
	return fmt.Sprintf("cell %d\tSINR %.1f dB behind a plain equaliser; EVM %.1f%%", first.id, first.sinrDB.value(), percent(first.errors.value()))
}
