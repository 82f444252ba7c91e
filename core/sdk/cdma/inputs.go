package cdma

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// Limits, which bound the work of a slot.
const (
	MaxAntennas = 8
	MaxCells    = 8
)

// AntennasOf checks that a stream has two samples a chip, and returns its number of antennas.
func AntennasOf(samples *sdk.In[complex64]) (int, error) {
	rate := StandardOf(samples.Format).Every(1).Scale(SamplesPerChip, 1)
	if samples.Format.Rate != rate || samples.Format.Width() > MaxAntennas {
		return 0, samples.Mismatch("two samples a chip (7680000 a second, or 2457600 for cdma2000) on up to %d antennas; put filter.match before it", MaxAntennas)
	}
	return samples.Format.Width(), nil
}

// CheckEachSlot checks that a stream has one item a slot.
func CheckEachSlot[T any](in *sdk.In[T]) error {
	if rate := StandardOf(in.Format).Every(SlotChips); in.Format.Rate != rate {
		return in.Mismatch("one item a slot (%s a second)", rate)
	}
	return nil
}

// Inputs is the ports that the front end feeds. A receiver's block embeds it.
type Inputs struct {
	Samples  sdk.In[complex64] `port:"samples" kind:"samples"`
	Cells    sdk.In[Cell]      `port:"cells" kind:"cdma.cells"`
	Response sdk.In[complex64] `port:"response" kind:"cdma.response"`
}

// Check checks that the inputs agree, and that the response has a transmit antenna
// for each of so many streams. It returns the response's window. Call it in Init.
func (in *Inputs) Check(streams int) (Window, error) {
	antennas, errSamples := AntennasOf(&in.Samples)
	window, errResponse := WindowOf(&in.Response)
	if err := cmp.Or(errSamples, errResponse, CheckEachSlot(&in.Cells)); err != nil {
		return window, err
	}
	cells := in.Cells.Format.Width()
	transmitters := in.Response.Format.Size("transmitters")
	agree := window.Antennas == antennas && in.Response.Format.Size("cells") == cells
	if !agree || cells > MaxCells || transmitters > 2 || transmitters < streams {
		return window, in.Response.Mismatch("the response of %s on %s, from %d or 2 transmit antennas",
			sdk.Count(cells, "cell", "cells"), sdk.Count(antennas, "antenna", "antennas"), max(streams, 1))
	}
	return window, nil
}

// Drained tells whether an input has run out.
func (in *Inputs) Drained() bool {
	return in.Samples.Len() == 0 || in.Cells.Len() == 0 || in.Response.Len() == 0
}

// Slot is what the inputs hold of one slot. It is good until Work returns.
type Slot struct {
	Index     int64 // counted from the serving cell's first frame start
	Samples   int   // SlotSamples, unless the stream ends
	Cells     []Cell
	Responses []complex64 // [cell][transmit antenna][finger]

	window        []complex64 // of the samples, with their history
	history       int         // samples before the slot
	before, after int64       // chips that the stream holds, either way from the slot's start
}

// Take consumes a slot, for a [SlotBuffer], an [Equaliser] or a [Steering] that watches the samples.
func (in *Inputs) Take() Slot {
	window := in.Samples.Window()
	declared := (in.Samples.History + SlotSamples + in.Samples.LookAhead) * in.Samples.Format.Width()
	slot := Slot{
		Index:   in.Cells.Index(),
		Samples: min(in.Samples.Len(), SlotSamples),
		window:  window[:min(len(window), declared)],
		history: in.Samples.History,
		before:  in.Samples.Index() / SamplesPerChip,
		after:   int64(in.Samples.Len()) / SamplesPerChip,
	}
	in.Samples.Consume(slot.Samples)
	slot.Cells = in.Cells.Consume(1)
	slot.Responses = in.Response.Consume(1)
	return slot
}

// Around returns the slot's samples with the history and look-ahead that the input declared, as far as the stream goes.
// The antennas are interleaved, and before is the number of samples that precede the slot.
func (s Slot) Around() (samples []complex64, before int) { return s.window, s.history }

// Held tells which of a cell's BufferChips lie within the stream: those from first up to end. start is the cell's BufferStart.
func (s Slot) Held(start int) (first, end int) {
	firstChip := -int(min(s.before, margin))
	return max(firstChip-start, 0), min(s.endChip()-start, BufferChips)
}

func (s Slot) endChip() int { return int(min(s.after, SlotChips+margin)) }
