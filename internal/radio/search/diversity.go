package search

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// SecondPilot tells whether a cell, in the signal that Cells last searched, sends a pilot from a second antenna,
// on a path near the first's strongest. With ρ the mean of K powers over the noise's, noise alone reaches that with a chance under
//
//	exp(−K·(ρ − 1 − ln ρ))
func (f *Finder) SecondPilot(cell cdma.Cell) bool {
	const (
		earliest, latest = -3, 5 // chips
		surprise         = 20    // that exponent: one in 10⁸ at each delay
	)
	for delay := earliest; delay <= latest; delay++ {
		ratio, count := secondPilot(&f.searched, cell, delay)
		if ratio > 1 && count*(ratio-1-math.Log(ratio)) > surprise {
			return true
		}
	}
	return false
}

// secondPilot despreads runs of whole pairs of symbols z, in which the first antenna's pilot cancels:
//
//	ρ = Σ over runs |Σₘ sign[m]·z[m]|² / Σ |chip|²
func secondPilot(signal *phases, cell cdma.Cell, delayChips int) (ratio, count float64) {
	const runSymbols = 2 * cdma.SlotPilots // coherent up to 150 km/h
	position := int64(int(cell.OffsetChips)+delayChips) * cdma.SamplesPerChip
	frameSymbols := cdma.WCDMA.FrameChips() / cdma.PilotChips
	code := cdma.Scrambling(cell)
	var power, energy float64
	for start := numeric.Mod(position-signal.first, 2*symbolSamples); start+runSymbols*symbolSamples <= signal.samples; start += runSymbols * symbolSamples {
		first := numeric.Mod((signal.first+int64(start)-position)/symbolSamples, frameSymbols)
		for antenna := range signal.antennas {
			chips := signal.chips(antenna, start, runSymbols*cdma.PilotChips)
			var sum complex64
			for m := range runSymbols {
				symbol := (first + m) % frameSymbols
				z := vec.Correlate(chips[m*cdma.PilotChips:][:cdma.PilotChips], code[symbol*cdma.PilotChips:][:cdma.PilotChips])
				sum += vec.Scaled(cdma.PilotSign(1, symbol), z)
			}
			energy += float64(vec.Energy(chips))
			power += float64(vec.Norm(sum))
			count++
		}
	}
	return power / energy, count
}
