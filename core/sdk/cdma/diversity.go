package cdma

import (
	"slices"
	"sync/atomic"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// SecondAntenna is added to a W-CDMA cell's ID where cdma.search gives its second transmit antenna a place of its own.
// That antenna's pilot differs only by [PilotSign]. [Scrambling] includes those signs, so a receiver may take it for
// another cell, and the symbols that it despreads have the signs too.
const SecondAntenna = 1 << 20

// IsSecondAntenna tells whether the ID holds [SecondAntenna].
func (c Cell) IsSecondAntenna() bool { return c.ID > 0 && c.ID&SecondAntenna != 0 }

var secondAntennaCodes [cellIDs]atomic.Pointer[[]complex64]

func secondAntennaCode(cell Cell) []complex64 {
	known := &secondAntennaCodes[cell.ID&(cellIDs-1)]
	if known.Load() == nil {
		code := gold(int(cell.ID & (cellIDs - 1)))
		symbol := 0
		for chips := range slices.Chunk(code, PilotChips) {
			vec.Scale(chips, chips, PilotSign(1, symbol%(wcdmaFrameChips/PilotChips)))
			symbol++
		}
		known.Store(&code)
	}
	return *known.Load()
}

// OtherAntenna returns the beam of the same cell's other antenna, if each has a place and is present. Otherwise it returns nil.
func (e *Equaliser) OtherAntenna(beam *Beam) *Beam {
	for _, other := range e.Beams {
		if beam.Present && other.Present && other.Cell.ID == beam.Cell.ID^SecondAntenna {
			return other
		}
	}
	return nil
}
