// Package cdma holds what a block needs to take a stage's place in the CDMA chain. docs/receivers.md
// describes the streams, and examples/receiver is a whole receiver. Start at [Inputs].
//
//   - Records that pass between stages: [Cell], [Grant], [Gain] and the rest.
//   - Checks of ports, for Init: [Inputs.Check], [PlanOf], [WindowOf], [AntennasOf], [CheckEachSlot].
//   - The samples of a slot: [Window] shows them in place, and [SlotBuffer] keeps a copy that can be changed.
//   - Codes: [Cell.ScramblingFrom], [Despread] and [Plan.Pick].
//   - Weights and noise: [CovarianceModel] and [PilotNoise]. [Equaliser] puts these together for every cell.
//   - For an equaliser of your own: [Steering] and [ScaleFit].
package cdma

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// The timing of the W-CDMA downlink, 3GPP TS 25.211. The chain cuts cdma2000 into slots and
// subframes of as many chips.
const (
	SamplesPerChip = 2   // from sync onwards
	PilotChips     = 256 // in a pilot symbol
	SlotChips      = 2560
	SlotSamples    = SamplesPerChip * SlotChips
	SubframeSlots  = 3
)

// Cell is an element of a "cdma.cells" stream: one item a slot, with the axis "cells".
// The serving cell comes first.
type Cell struct {
	Standard    Standard `help:"0 for W-CDMA, 1 for cdma2000"`
	ID          int32    `help:"the primary scrambling code or the PN offset index, 0 to 511; cdma.search adds 2²⁰ for a second transmit antenna"`
	OffsetChips int32    `help:"a chip of the samples at which a frame of this cell starts, by its strongest path; 0 for the serving cell"`
	Usable      int32    `help:"1 if the cell was found and this slot's samples are sound, otherwise 0"`
}

// Tuning is an element of a "cdma.tuning" stream: one item a slot, which says what sync has corrected.
type Tuning struct {
	Sample   int64   `help:"the sample of sync's input at which the slot starts; those that gap tags say were lost count"`
	OffsetHz float32 `help:"how far the carrier lies above the centre, in Hz, once any inversion is undone"`
	ClockPPM float32 `help:"how much faster the radio samples than it claims, in parts per million"`
	Inverted int32   `help:"1 if the spectrum was mirrored"`
	Locked   int32   `help:"1 while the serving cell's pilot is followed; otherwise the rest is old, or zero"`
}

// Grant is an element of a "cdma.schedule" stream: one item a subframe, with the axes "streams"
// and "codes", and the spreading factor in the attribute "sf". If the attribute "alamouti" is 1,
// the second antenna sends each pair of symbols (s₀, s₁) as (−s₁*, s₀*). Further attributes give the cell's [Options].
type Grant struct {
	Code    int32        `help:"the channelisation code, from 1 to the spreading factor less 1"`
	Bits    int32        `help:"bits in a symbol: 2, 4 or 6; 0 if this stream leaves the code unused"`
	Weights [2]complex64 `help:"the stream's amplitude on each transmit antenna; their squared norm is 1"`
}

// Gain is an element of a "cdma.gains" stream: one item a slot, with the axes "outputs" and
// "streams". It models the despread values z of one code, for symbols s of unit power:
//
//	z[n] = √α·Σₘ Response[n][m]·s[m] + u[n],  E u[n]·u[m]* = Noise[n][m]
//
// α is the traffic-to-pilot ratio: one stream's power on one code, over one antenna's pilot.
type Gain struct {
	Response complex64 `help:"the amplitude at this output of the stream's symbol, if that has one antenna's pilot power"`
	Noise    complex64 `help:"the covariance of this output's noise with that of the stream's own output, in despread values squared"`
}

// Level is an element of a "cdma.level" stream, one a slot. It is zero for an erased slot.
type Level struct {
	Cell float32 `help:"the serving cell's power over its pilot's, as a linear ratio, on the beams that carry the streams"`
	Rest float32 `help:"the power of a sample's noise and other cells, in the samples' units squared; 0 for an erased slot"`
}

// Feedback is an element of a "cdma.feedback" stream, one a subframe.
type Feedback struct {
	CQI [2]int32 `help:"by stream, 0 to 30; from hsdpa.cqi it is an entry of TS 25.214's tables, and a second of 0 asks for one block"`
	PCI int32    `help:"the preferred precoder, 0 to 3"`
}

// Precoder returns a stream's antenna weights under a precoding control indication of TS 25.214:
// (1/√2, w) for stream 0, and (1/√2, −w) for stream 1.
func Precoder(pci, stream int) [2]complex64 {
	checkRange("Precoder", "pci", pci, 0, 3)
	checkRange("Precoder", "the stream", stream, 0, 1)
	w := [4]complex64{0.5 + 0.5i, 0.5 - 0.5i, -0.5 + 0.5i, -0.5 - 0.5i}[pci]
	if stream == 1 {
		w = -w
	}
	return [2]complex64{math.Sqrt2 / 2, w}
}

// AlongAndAcross returns a precoder's antenna weights, and those orthogonal to them.
func AlongAndAcross(w [2]complex64) [2][2]complex64 {
	return [2][2]complex64{w, {-vec.Conj(w[1]), vec.Conj(w[0])}}
}

// Serving returns the first grant in use on a stream, or false if the stream is idle.
// grants is one item of a schedule that has the given number of codes.
func Serving(grants []Grant, stream, codes int) (Grant, bool) {
	if stream < 0 || codes < 0 || (stream+1)*codes > len(grants) {
		panic(fmt.Sprintf("cdma.Serving: %d grants do not hold stream %d, with %d codes on each", len(grants), stream, codes))
	}
	for _, g := range grants[stream*codes:][:codes] {
		if g.Bits != 0 {
			return g, true
		}
	}
	return Grant{}, false
}

// Hold returns the schedule's item for the slot with the given index, and consumes the item
// with the subframe's last slot. It allows for the subframes' offset from the frame.
func Hold(schedule *sdk.In[Grant], slot int64) []Grant {
	options := Options{SubframeOffsetChips: int(schedule.Format.Attrs[offsetAttr])}
	if _, slotsLeft := options.Subframe(slot); slotsLeft == 1 {
		return schedule.Consume(1)
	}
	return schedule.Peek()[:schedule.Format.Width()]
}
