package probes

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

type codes struct {
	_ struct{} `help:"Plots the power of each of the first cell's codes over its pilot's, after an equaliser and less the noise."`
	cdma.Inputs
	SF    int `param:"sf" default:"16" min:"4" max:"256" help:"the spreading factor to show"`
	Slots int `param:"slots" default:"150" min:"1" help:"to average, from the start"`

	equaliser   *cdma.Equaliser
	chips, bins []complex64
	power       []float64 // by code
	counted     int
	latest      []float64 // the same, of the last slot that was equalised
	heard       bool      // in that slot
	watched     bool      // since then
	watch       finite.Watch
}

func (c *codes) Init(env sdk.Env) (err error) {
	if !cdma.ValidSF(c.SF) {
		return sdk.BadParam("sf", "%d is not a power of two; HSDPA uses 16", c.SF)
	}
	c.watch = finite.NewWatch(env)
	c.chips = vec.Make(cdma.BufferChips)
	c.bins = vec.Make(cdma.SlotChips)
	c.power = make([]float64, c.SF)
	c.latest = make([]float64, c.SF)
	env.Show(c.show)
	c.equaliser, err = cdma.NewEqualiser(&c.Inputs, cdma.Plan{})
	return err
}

// Work equalises the first slots, for the results. After those it takes only one for each look, and passes over the rest.
func (c *codes) Work() error {
	if c.Drained() {
		return sdk.Done
	}
	counting := c.counted < c.Slots
	if counting {
		finite.Look(&c.watch, &c.Samples, min(c.Samples.Len(), cdma.SlotSamples))
		finite.Look(&c.watch, &c.Response, 1)
	}
	slot := c.Take()
	if !counting && !c.watched || slot.Samples < cdma.SlotSamples {
		return nil
	}
	c.watched = false
	c.heard = c.measureSlot(slot)
	if counting && c.heard {
		c.counted++
		for code, power := range c.latest {
			c.power[code] += power
		}
	}
	return nil
}

// measureSlot tells whether the first cell was heard.
func (c *codes) measureSlot(slot cdma.Slot) (heard bool) {
	clear(c.latest)
	if !c.equaliser.Load(slot, nil) {
		return false
	}
	c.equaliser.RemovePilots()
	for _, beam := range c.equaliser.Beams {
		if beam.Position == 0 && beam.Present && c.measure(beam) {
			heard = true
		}
	}
	return heard
}

// measure adds each code's power in a chip, with the noise σ² of a chip taken from the pilot:
//
//	P = mean |bin|²/SF² − σ²/SF
func (c *codes) measure(beam *cdma.Beam) (ok bool) {
	if c.equaliser.Equalise(c.chips, beam) == 0 {
		return false
	}
	chips := c.chips[cdma.PilotChips:][:cdma.SlotChips]
	scrambling := beam.Scrambling[cdma.PilotChips:]

	var pilots, errors [cdma.SlotPilots]complex64
	cdma.Despread(c.bins, chips, scrambling, cdma.PilotChips)
	vec.Gather(pilots[:], c.bins, cdma.PilotChips)
	cdma.PilotNoise(errors[:], pilots[:])
	noise := float64(vec.Energy(errors[:])) / cdma.PilotFreedom / cdma.PilotChips
	if !dsp.PositiveFinite(noise) {
		return false
	}

	cdma.Despread(c.bins, chips, scrambling, c.SF)
	for code := range c.latest {
		var energy float64
		for i := beam.Cell.Standard.HadamardRow(c.SF, code); i < len(c.bins); i += c.SF {
			energy += float64(vec.Norm(c.bins[i]))
		}
		c.latest[code] += (energy/cdma.SlotChips - noise) / float64(c.SF)
	}
	return true
}

func (c *codes) Results() map[string]any { return publish(c.plot(c.power, c.counted)) }

func (c *codes) show() map[string]any {
	c.watched = true
	if !c.heard {
		return publish(c.plot(nil, 0))
	}
	return publish(c.plot(c.latest, 1))
}

// plot takes each code's power, summed over so many slots.
func (c *codes) plot(sums []float64, slots int) sdk.Plot {
	const floor = 1e-3
	line := sdk.Series{}
	for code, power := range sums {
		power /= float64(slots * c.Response.Format.Size("transmitters"))
		if code == 0 {
			power++ // the pilot itself was taken out
		}
		line.X = append(line.X, float64(code))
		line.Y = append(line.Y, flooredDB(power, floor))
	}
	return sdk.Plot{Style: "bars", Base: flooredDB(0, floor), Title: "Code-domain power", XLabel: fmt.Sprintf("Code, at spreading factor %d", c.SF), YLabel: "Power over the pilot's (dB)", Series: []sdk.Series{line}}
}

func (*codes) Summary() string { return "" }
