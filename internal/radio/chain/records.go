package chain

import "github.com/flowrun-dsp/flowrun/core/sdk/cdma"

// Carrier is an element of a "cdma.carriers" stream.
type Carrier struct {
	Hz    float64 `help:"the carrier's frequency from the recording's centre, in Hz"`
	Found int64   `help:"1, or 0 at a place that is free"`
}

// Observation is an element of a "cdma.observations" stream: what a slot shows at one place of a search.
// Powers are in the units of sync's input.
type Observation struct {
	// These are the same at every place.
	Sample   int64   `help:"the sample of sync's input at which the slot starts"`
	CentreHz float64 `help:"the centre of sync's input from the recording's, in Hz"`
	Io       float64 `help:"the power of a sample on all the antennas, in the units of sync's input squared"`
	OffsetHz float32 `help:"how far the carrier lies above that centre, in Hz"`
	ClockPPM float32 `help:"how much faster the radio samples than it claims, in parts per million"`
	Inverted int32   `help:"1 if the spectrum was mirrored"`
	Locked   int32   `help:"1 while sync follows its cell's pilot"`

	Pilot       float64                    `help:"the power of this cell's pilot, in the units of io"`
	RakeSignal  float64                    `help:"the power of a pilot symbol behind a RAKE, in the same units; 0 in a slot that is not measured"`
	RakeNoise   float64                    `help:"the power of that symbol's noise, in the same units"`
	Round       int32                      `help:"the number of the search, from 0"`
	ID          int32                      `help:"the cell's id, as in cdma.cells"`
	OffsetChips int32                      `help:"a chip of the samples at which a frame of this cell starts"`
	Usable      int32                      `help:"1 if the cell was found and this slot's samples are sound, otherwise 0"`
	Symbols     [cdma.SlotPilots]complex64 `help:"the P-CCPCH's symbols over their noise, from the one that starts nearest the slot"`
	Refined     [cdma.SlotPilots]complex64 `help:"the same from a second reception; zeros if there is none"`
}
