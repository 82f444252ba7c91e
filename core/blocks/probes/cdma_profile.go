package probes

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type profile struct {
	_        struct{}          `help:"Plots each cell's mean delay profile, and marks the delays that had a finger in the last slot."`
	Response sdk.In[complex64] `port:"response" kind:"cdma.response"`
	Cells    sdk.In[cdma.Cell] `port:"cells" kind:"cdma.cells"`
	Fingers  sdk.In[int32]     `port:"fingers" kind:"grake.fingers" optional:"true"`

	window, candidates cdma.Window
	ids                []int32
	power              [][]float64 // [cell][delay]
	gathering, recent  [][]float64 // the same, in this stretch and in the last
	marks              []int32
	watch              finite.Watch
}

// stretchSlots is what the plot covers while the flow runs: 20 ms of W-CDMA, in which a walker's paths hardly fade.
const stretchSlots = 30

func (p *profile) Init(env sdk.Env) (err error) {
	p.watch = finite.NewWatch(env)
	if p.window, err = cdma.WindowOf(&p.Response); err != nil {
		return err
	}
	p.ids = make([]int32, p.Response.Format.Size("cells"))
	if p.Cells.Format.Width() != len(p.ids) {
		return p.Cells.Mismatch("the response's %s", text.Count(len(p.ids), "cell", "cells"))
	}
	for range p.ids {
		p.power = append(p.power, make([]float64, p.window.Delays))
		p.gathering = append(p.gathering, make([]float64, p.window.Delays))
		p.recent = append(p.recent, make([]float64, p.window.Delays))
	}
	env.Show(func() map[string]any { return publish(p.plot(p.recent)) })
	if p.Fingers.Connected() {
		p.candidates, err = cdma.WindowOf(&p.Fingers)
	}
	return err
}

func (p *profile) Work() error {
	if p.Response.Len() == 0 || p.Cells.Len() == 0 {
		return nil
	}
	for i, cell := range p.Cells.Consume(1) {
		if cell.Usable == 1 {
			p.ids[i] = cell.ID
		}
	}
	responses := finite.Consume(&p.watch, &p.Response, 1)
	for i, h := range responses {
		if power := numeric.WideNorm(complex128(h)); finite.Is(power) {
			cell := i / (len(responses) / len(p.ids))
			delay := i / p.window.Antennas % p.window.Delays
			p.power[cell][delay] += power
			p.gathering[cell][delay] += power
		}
	}
	if p.Response.Index()%stretchSlots == 0 {
		for cell := range p.gathering {
			copy(p.recent[cell], p.gathering[cell])
			clear(p.gathering[cell])
		}
	}
	if marks := p.Fingers.Consume(min(p.Fingers.Len(), 1)); slices.ContainsFunc(marks, func(mark int32) bool { return mark != 0 }) {
		p.marks = append(p.marks[:0], marks...)
	}
	return nil
}

func (p *profile) Results() map[string]any { return publish(p.plot(p.power)) }

func (p *profile) plot(power [][]float64) sdk.Plot {
	const floor = 1e-4
	plot := sdk.Plot{Style: "lines", Title: "Delay profile", XLabel: "Delay (chips)", YLabel: "Power over the first cell's peak (dB)"}
	levelDB := func(cell, delay int) float64 {
		if delay < 0 || delay >= p.window.Delays {
			return flooredDB(0, floor)
		}
		return flooredDB(power[cell][delay]/slices.Max(power[0]), floor)
	}
	for cell, id := range p.ids {
		line := sdk.Series{Name: cellName(cdma.Cell{ID: id})}
		for delay := range p.window.Delays {
			line.X = append(line.X, float64(p.window.First+delay)/cdma.SamplesPerChip)
			line.Y = append(line.Y, levelDB(cell, delay))
		}
		if slices.Max(power[cell]) > 0 {
			plot.Series = append(plot.Series, line)
		}
	}
	fingers := sdk.Series{Name: "fingers", Style: "points"}
	for tap, mark := range p.marks {
		delay := p.candidates.First + tap/p.candidates.Antennas%p.candidates.Delays
		if chips := float64(delay) / cdma.SamplesPerChip; mark != 0 && !slices.Contains(fingers.X, chips) {
			fingers.X = append(fingers.X, chips)
			fingers.Y = append(fingers.Y, levelDB(0, delay-p.window.First))
		}
	}
	if slices.Contains(p.marks, 0) { // a finger on every tap is no choice
		plot.Series = append(plot.Series, fingers)
	}
	return plot
}
