package downlink

import (
	"cmp"
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// observer turns what one carrier's searches give into observations.
type observer struct {
	Samples   sdk.In[complex64]   `port:"samples" kind:"samples" help:"from sync, for Io and SIR"`
	Tuning    sdk.In[cdma.Tuning] `port:"tuning" kind:"cdma.tuning"`
	Gain      sdk.In[float32]     `port:"gain" kind:"cdma.gain" optional:"true" help:"from sync; it is taken out of the pilots' powers"`
	Cells     []sdk.In[cdma.Cell] `port:"cells" kind:"cdma.cells"`
	Responses []sdk.In[complex64] `port:"response" kind:"cdma.response"`
	Symbols   []sdk.In[complex64] `port:"symbols" kind:"cdma.broadcast"`
	Refined   []sdk.In[complex64] `port:"refined" kind:"cdma.broadcast" optional:"true" help:"each search's symbols from a second reception, for the blocks that fail"`

	rakes  []*pilotRake // by search
	places int
	watch  finite.Watch
}

func (o *observer) prepare(env sdk.Env) error {
	o.watch = finite.NewWatch(env)
	antennas, err := cdma.AntennasOf(&o.Samples)
	if len(o.Responses) != len(o.Cells) || len(o.Symbols) != len(o.Cells) {
		return fmt.Errorf("it has %s of cells, %d of responses and %d of symbols; connect all three from each search",
			text.Count(len(o.Cells), "input", "inputs"), len(o.Responses), len(o.Symbols))
	}
	if len(o.Refined) > 0 && len(o.Refined) != len(o.Symbols) {
		return fmt.Errorf("it has %s of symbols and %d of refined ones; connect those from every search, or from none",
			text.Count(len(o.Symbols), "input", "inputs"), len(o.Refined))
	}
	for i := range o.Refined {
		if !o.Refined[i].Format.Matches(o.Symbols[i].Format) {
			return o.Refined[i].Mismatch("the format of the symbols of its number")
		}
	}
	if o.Gain.Connected() {
		err = cmp.Or(err, cdma.CheckEachSlot(&o.Gain))
	}
	o.Samples.Step = cdma.SlotSamples
	for i := range o.Cells {
		window, errWindow := cdma.WindowOf(&o.Responses[i])
		err = cmp.Or(err, cdma.CheckEachSlot(&o.Cells[i]), errWindow, cdma.CheckEachSlot(&o.Symbols[i]))
		cells := o.Cells[i].Format.Width()
		if o.Symbols[i].Format.Width() != cells*cdma.SlotPilots || o.Responses[i].Format.Size("cells") != cells || window.Antennas != antennas {
			err = cmp.Or(err, o.Cells[i].Mismatch("as many cells as the response and symbols of its number"))
		}
		if err != nil {
			return err
		}
		o.places += cells
		o.rakes = append(o.rakes, newPilotRake(window, &o.Samples))
	}
	return cmp.Or(err, cdma.CheckEachSlot(&o.Tuning))
}

// drained tells whether an input has run out.
func (o *observer) drained() bool {
	for i := range o.Cells {
		if min(o.Cells[i].Len(), o.Responses[i].Len(), o.Symbols[i].Len()) == 0 {
			return true
		}
	}
	for i := range o.Refined {
		if o.Refined[i].Len() == 0 {
			return true
		}
	}
	return o.Samples.Len() == 0 || o.Tuning.Len() == 0
}

// observe consumes a slot, and writes an observation for each place.
func (o *observer) observe(out []chain.Observation, centreHz float64) {
	const sirEverySlots = 3 // since measuring it costs as much as estimating the channel
	slot := o.Tuning.Index()
	tuning := o.Tuning.Consume(1)[0]
	scale := 1.0
	if gain := finite.Consume(&o.watch, &o.Gain, min(o.Gain.Len(), 1)); len(gain) > 0 {
		scale = 1 / (float64(gain[0]) * float64(gain[0]))
	}
	count := min(o.Samples.Len(), cdma.SlotSamples)
	shared := chain.Observation{
		Sample: tuning.Sample, OffsetHz: tuning.OffsetHz, ClockPPM: tuning.ClockPPM, Inverted: tuning.Inverted, Locked: tuning.Locked,
		CentreHz: centreHz,
		Io:       scale * float64(vec.Energy(o.Samples.Peek()[:count*o.Samples.Format.Width()])) / float64(count),
	}
	for round := range o.Cells {
		cells := o.Cells[round].Consume(1)
		responses := finite.Consume(&o.watch, &o.Responses[round], 1)
		symbols := finite.Consume(&o.watch, &o.Symbols[round], 1)
		var refined []complex64
		if len(o.Refined) > 0 {
			refined = finite.Consume(&o.watch, &o.Refined[round], 1)
		}
		size := len(responses) / len(cells)
		for k, cell := range cells {
			response := responses[k*size:][:size]
			seen := &out[k]
			*seen = shared
			seen.Round = int32(round)
			seen.ID = cell.ID
			seen.OffsetChips = cell.OffsetChips
			seen.Usable = cell.Usable
			seen.Pilot = scale * float64(vec.Energy(response)) / cdma.SamplesPerChip
			copy(seen.Symbols[:], symbols[k*cdma.SlotPilots:])
			if refined != nil {
				copy(seen.Refined[:], refined[k*cdma.SlotPilots:])
			}
			if cell.Usable == 1 && slot%sirEverySlots == 1 {
				signal, noise := o.rakes[round].measure(&o.Samples, cell, slot, response)
				seen.RakeSignal = scale * signal
				seen.RakeNoise = scale * noise
			}
		}
		out = out[len(cells):]
	}
	finite.Consume(&o.watch, &o.Samples, count)
}
