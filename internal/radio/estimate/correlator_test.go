package estimate

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

func gaussian(random *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
	}
	return x
}

// correlationBySum is the Correlator's equation, term by term.
func correlationBySum(x []complex64, w cdma.Window, cell cdma.Cell, slot int64, transmitter, scpich, finger int) (sum complex128) {
	code := slices.Repeat([]complex64{1}, cdma.PilotChips)
	if transmitter == 1 && scpich != 0 {
		cdma.Options{SCPICH: scpich}.SpreadSCPICH(code)
	}
	for n := range cdma.SlotChips {
		at := firstChip(cell) + n
		chip := slot*cdma.SlotChips - AlignChips + int64(at)
		pilot := complex128(w.Standard.Pilot() * cell.ScramblingFrom(chip)[0] * code[n%cdma.PilotChips])
		if scpich == 0 {
			pilot *= complex(float64(cdma.PilotSign(transmitter, cell.PilotSymbol(chip))), 0)
		}
		if i := at*cdma.SamplesPerChip*w.Antennas + finger; i < len(x) {
			sum += complex128(x[i]) * cmplx.Conj(pilot)
		}
	}
	return sum / cdma.SlotChips
}

func TestCorrelatorAgreesWithTheSum(t *testing.T) {
	const slot = 14 // so that the codes wrap
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		standard                                        cdma.Standard
		afterChips, antennas, transmitters, scpich, cut int
	}{
		{cdma.WCDMA, 24, 1, 1, 0, 0},
		{cdma.WCDMA, 24, 2, 2, 0, 0},
		{cdma.WCDMA, 128, 3, 2, 5, 0},
		{cdma.CDMA2000, 7, 1, 1, 0, 3000},
	} {
		w := cdma.WindowAround(16, c.afterChips, c.antennas, c.standard)
		x := gaussian(random, w.Span()+2*AlignChips*cdma.SamplesPerChip*c.antennas-c.cut)
		var cells []cdma.Cell
		for i, offset := range []int32{0, 255, 256, 20001} {
			cells = append(cells, cdma.Cell{Standard: c.standard, ID: int32(8 * i), OffsetChips: offset, Usable: 1})
		}
		correlator := NewCorrelator(w, c.transmitters, c.scpich)
		correlator.Load(slot, cells, x)
		raw := make([]complex64, c.transmitters*w.Fingers())
		for _, cell := range cells {
			correlator.Measure(raw, cell)
			for _, finger := range []int{0, 1, w.Fingers() / 2, w.Fingers() - 1} {
				for transmitter := range c.transmitters {
					got := complex128(raw[transmitter*w.Fingers()+finger])
					want := correlationBySum(x, w, cell, slot, transmitter, c.scpich, finger)
					if !(cmplx.Abs(got-want) < 1e-6) {
						t.Errorf("%+v, offset %d, transmitter %d, finger %d: got %v, want %v", c, cell.OffsetChips, transmitter, finger, got, want)
					}
				}
			}
		}
	}
}
