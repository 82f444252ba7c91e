package downlink

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/estimate"
)

type estimator struct {
	_            struct{}           `help:"Estimates each cell's channel from its pilot: it finds the paths and the Doppler spread, and smooths each path over the slots on both sides."`
	Samples      sdk.In[complex64]  `port:"samples" kind:"samples"`
	Cells        sdk.In[cdma.Cell]  `port:"cells" kind:"cdma.cells"`
	Response     sdk.Out[complex64] `port:"response" kind:"cdma.response" help:"each slot: what a pilot chip from each cell and transmit antenna gives at each delay and antenna"`
	Transmitters int                `param:"transmitters" default:"1" min:"1" max:"2" help:"antennas from which each cell sends a pilot"`
	BeforeChips  int                `param:"before_chips" default:"16" min:"4" max:"64" help:"how far the response reaches before the strongest path"`
	AfterChips   int                `param:"after_chips" default:"24" min:"4" max:"128" help:"and after it"`
	LookAhead    int                `param:"look_ahead" default:"30" min:"0" max:"150" help:"later slots that an estimate may use; keep it under 6 in a feedback loop"`
	LookBack     int                `param:"look_back" default:"45" min:"1" max:"150" help:"earlier slots that it may use"`
	SCPICH       int                `param:"scpich" default:"0" min:"0" max:"15" help:"the code at SF 256, from 2, of an S-CPICH that is the second antenna's pilot; 0 for the diversity pilot"`

	window   cdma.Window
	trackers []*estimate.Follower
	losses   *sdk.Warner

	workers        *sdk.Workers
	correlators    []*estimate.Correlator // by worker
	measure, track func(worker, job int)

	// One call of Work.
	measurements []measurement
	estimates    []slotEstimate
	raw          []complex64 // [measurement][cell][transmitter][finger]
}

// measurement is a slot to correlate with the pilots.
type measurement struct {
	slot    int64
	cells   []cdma.Cell
	samples []complex64
}

// slotEstimate is a slot to give a response for.
type slotEstimate struct {
	cells    []cdma.Cell
	out      []complex64
	measured int  // the measurements that come before it
	present  bool // the first cell's pilot
}

const (
	alignSamples = estimate.AlignChips * cdma.SamplesPerChip
	// mostEstimates is enough in one call of Work to hide the start of the workers.
	mostEstimates = 64
)

func (e *estimator) Init(env sdk.Env) error {
	e.losses = env.NewWarner("symbols are erased until that ends")
	antennas, err := cdma.AntennasOf(&e.Samples)
	if err = cmp.Or(err, cdma.CheckEachSlot(&e.Cells)); err != nil {
		return err
	}
	cells := e.Cells.Format.Width()
	if cells > cdma.MaxCells {
		return e.Cells.Mismatch("at most %d cells", cdma.MaxCells)
	}
	pilots := chain.OptionParams{SCPICH: e.SCPICH}
	if err := pilots.Check(cdma.StandardOf(e.Samples.Format), e.Transmitters); err != nil {
		return err
	}
	e.window = cdma.WindowAround(e.BeforeChips, e.AfterChips, antennas, cdma.StandardOf(e.Samples.Format))
	e.window.Watch(&e.Samples)
	e.Samples.History += alignSamples
	e.Samples.LookAhead += alignSamples + e.LookAhead*cdma.SlotSamples
	e.Cells.LookAhead = e.LookAhead
	e.Response.Format = e.window.Format(sdk.Axis{Name: "cells", Size: cells}, sdk.Axis{Name: "transmitters", Size: e.Transmitters})
	pilots.Options().AddTo(e.Response.Format.Attrs)
	for range cells {
		e.trackers = append(e.trackers, estimate.NewFollower(estimate.Config{
			Transmitters: e.Transmitters, Delays: e.window.Delays, Antennas: antennas, Back: e.LookBack, Ahead: e.LookAhead,
			Pulse: func(samples float64) float64 { return e.window.Standard.Pulse(samples) },
		}))
	}
	e.workers = env.Workers()
	e.correlators = make([]*estimate.Correlator, e.workers.Count())
	for i := range e.correlators {
		e.correlators[i] = estimate.NewCorrelator(e.window, e.Transmitters, e.SCPICH)
	}
	e.measure = e.measureSlot
	e.track = e.trackCell
	e.measurements = make([]measurement, 0, mostEstimates+e.LookAhead)
	e.estimates = make([]slotEstimate, 0, mostEstimates)
	e.raw = vec.Make(cap(e.measurements) * e.Response.Format.Width())
	return nil
}

func (e *estimator) Work() error {
	first := e.Cells.Index()
	e.measurements = e.measurements[:0]
	e.estimates = e.estimates[:0]
	for queued := e.trackers[0].Queued(); e.ready(); {
		queued = e.takeSlot(queued)
	}
	e.workers.Each(len(e.measurements), e.measure)
	e.workers.Each(len(e.trackers), e.track)
	for i, slot := range e.estimates {
		seconds := float64(first+int64(i)) / e.Cells.Format.Rate.Float()
		switch {
		case slot.cells[0].Usable == 0:
		case slot.present:
			e.losses.Note("", seconds)
		default:
			e.losses.Note("the first cell's pilot is lost", seconds)
		}
	}
	return nil
}

// ready tells whether the inputs hold another slot and all that it looks ahead to, and there is room for its response.
func (e *estimator) ready() bool {
	samples := e.Samples.Len() >= e.Samples.Step+e.Samples.LookAhead || e.Samples.Ended() && e.Samples.Len() > 0
	cells := e.Cells.Len() > e.LookAhead || e.Cells.Ended() && e.Cells.Len() > 0
	return samples && cells && e.Response.Len() > 0 && len(e.estimates) < mostEstimates
}

// takeSlot lists the next slot's estimate, and the measurements that it lacks. It takes and returns the length of the trackers' queues.
func (e *estimator) takeSlot(queued int) int {
	for ; queued < min(e.LookAhead+1, e.Cells.Len()); queued++ {
		slot := e.Cells.Index() + int64(queued)
		// A last, short slot would bias the estimate, so it is predicted from the rest.
		if (queued+1)*cdma.SlotSamples > e.Samples.Len() && slot > 0 {
			break
		}
		e.measurements = append(e.measurements, measurement{
			slot:    slot,
			cells:   e.Cells.Peek()[queued*len(e.trackers):][:len(e.trackers)],
			samples: e.Samples.Window()[queued*cdma.SlotSamples*e.window.Antennas:],
		})
	}
	e.estimates = append(e.estimates, slotEstimate{cells: e.Cells.Consume(1), out: e.Response.Produce(1), measured: len(e.measurements)})
	e.Samples.Consume(min(cdma.SlotSamples, e.Samples.Len()))
	return max(queued-1, 0)
}

// part returns one cell's share of an item of the response.
func (e *estimator) part(item []complex64, cell int) []complex64 {
	size := e.Transmitters * e.window.Fingers()
	return item[cell*size:][:size]
}

func (e *estimator) correlation(measurement, cell int) []complex64 {
	return e.part(e.raw, measurement*len(e.trackers)+cell)
}

func (e *estimator) measureSlot(worker, job int) {
	m, correlator := e.measurements[job], e.correlators[worker]
	correlator.Load(m.slot, m.cells, m.samples)
	for i, cell := range m.cells {
		correlator.Measure(e.correlation(job, i), cell)
	}
}

func (e *estimator) trackCell(_, cell int) {
	tracker, added := e.trackers[cell], 0
	for i := range e.estimates {
		slot := &e.estimates[i]
		for ; added < slot.measured; added++ {
			tracker.Add(e.correlation(added, cell))
		}
		out := e.part(slot.out, cell)
		present := tracker.Take(out)
		if slot.cells[cell].Usable == 0 {
			clear(out)
		}
		if cell == 0 {
			slot.present = present
		}
	}
}

func (e *estimator) Results() map[string]any {
	var cells []map[string]any
	for _, t := range e.trackers {
		delays := t.Tracker.Paths()
		for i, d := range delays {
			delays[i] = (d + float64(e.window.First)) / cdma.SamplesPerChip
		}
		cells = append(cells, map[string]any{"delays_chips": delays, "doppler_hz": t.Tracker.Doppler() * e.Cells.Format.Rate.Float()})
	}
	return map[string]any{"cells": cells}
}
