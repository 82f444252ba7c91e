package search

import (
	"sync"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

const (
	spectrumBins  = 1024 // some seven for each of a frame's pilot symbols, which gives the carrier to 15 Hz
	symbolSamples = cdma.PilotChips * cdma.SamplesPerChip
	mostSymbols   = wcdma.FrameChips / cdma.PilotChips // of a frame, in either standard
	// certain is a strength that noise reaches in about one trial in 10¹².
	certain = 38
)

// pilotReading is a pilot's strength, over the noise, and its frequency in turns a sample.
type pilotReading struct {
	strength, turns float64
}

// pilotMeter despreads up to a frame of a path's pilot symbols z, and finds their spectrum's peak. A second transmit antenna's
// pilot counts too. Otherwise, with the first in a fade, it would pass for a carrier a quarter of the symbol rate away.
//
//	strength = max over f of Σ |Σₘ z[m]·exp(−2πj·f·m)|² / Σ |chip|²
//
// One goroutine uses it at a time.
type pilotMeter struct {
	// The path that is being measured.
	signal       *phases
	skipped      int // samples before its first whole symbol
	first, count int // symbols
	frameSymbols int
	energy       float64

	symbols           [wcdma.GroupCells][]complex64 // z, by cell: [antenna][symbol]
	straight, flipped []complex64                   // a symbol's chips: see measureGroup
	fft               *fft.Plan
	bins, spectrum    []complex64
}

func newPilotMeter() *pilotMeter {
	return &pilotMeter{
		straight: vec.Make(cdma.PilotChips),
		flipped:  vec.Make(cdma.PilotChips),
		fft:      fft.New(spectrumBins),
		bins:     vec.Make(spectrumBins),
		spectrum: vec.Make(spectrumBins),
	}
}

// begin finds the whole symbols of a path whose frames start at a position.
func (m *pilotMeter) begin(signal *phases, position, frameSymbols int) {
	m.signal = signal
	m.frameSymbols = frameSymbols
	m.skipped = numeric.Mod(int64(position)-signal.first, symbolSamples)
	m.first = numeric.Mod((signal.first+int64(m.skipped-position))/symbolSamples, frameSymbols)
	m.count = min(max(signal.samples-m.skipped, 0)/symbolSamples, frameSymbols)
	m.energy = 0
	m.reserve(signal.antennas)
}

func (m *pilotMeter) reserve(antennas int) {
	for cell, z := range m.symbols {
		if len(z) < antennas*mostSymbols {
			m.symbols[cell] = vec.Make(antennas * mostSymbols)
		}
	}
}

// take returns an antenna's chips of one of the symbols, and the chip of the frame at which that starts. It counts their energy.
func (m *pilotMeter) take(antenna, symbol int) (chips []complex64, frameChip int) {
	chips = m.signal.chips(antenna, m.skipped+symbol*symbolSamples, cdma.PilotChips)
	m.energy += float64(vec.Energy(chips))
	return chips, (m.first + symbol) % m.frameSymbols * cdma.PilotChips
}

// measure takes a frame of a scrambling code.
func (m *pilotMeter) measure(signal *phases, code []complex64, position int) pilotReading {
	m.begin(signal, position, len(code)/cdma.PilotChips)
	for antenna := range signal.antennas {
		for symbol := range m.count {
			chips, at := m.take(antenna, symbol)
			m.symbols[0][antenna*mostSymbols+symbol] = vec.Correlate(chips, code[at:][:cdma.PilotChips])
		}
	}
	return m.read(m.symbols[0])
}

// codeFactors writes W-CDMA's codes in complex products. Where y's parts are alike the code is ±x, and elsewhere ±x*:
//
//	S(i) = alike(i)·x(i + 16·cell) + unlike(i)·x*(i + 16·cell)
type codeFactors struct {
	x, alike, unlike []complex64
}

var wcdmaFactors = sync.OnceValue(func() codeFactors {
	x, y := wcdma.ScramblingFactors()
	f := codeFactors{x: vec.Make(len(x)), alike: vec.Make(len(y)), unlike: vec.Make(len(y))}
	copy(f.x, x)
	for i, signs := range y {
		f.alike[i] = complex((real(signs)+imag(signs))/2, 0)
		f.unlike[i] = complex((real(signs)-imag(signs))/2, 0)
	}
	return f
})

// measureGroup is measure for each cell of a W-CDMA group. Their codes differ only by a shift of x, so none is written out:
//
//	z = Σ r·S* = Σ (alike·r)·x* + (Σ (unlike·r*)·x*)*
func (m *pilotMeter) measureGroup(signal *phases, group, position int) (readings [wcdma.GroupCells]pilotReading) {
	const cellShift = 16 // chips of x
	factors := wcdmaFactors()
	m.begin(signal, position, mostSymbols)
	for antenna := range signal.antennas {
		for symbol := range m.count {
			chips, at := m.take(antenna, symbol)
			vec.Mul(m.straight, factors.alike[at:][:cdma.PilotChips], chips)
			vec.MulConj(m.flipped, factors.unlike[at:][:cdma.PilotChips], chips)
			for first := 0; first < wcdma.GroupCells; first += simd.Panel {
				x := factors.x[at+cellShift*(group*wcdma.GroupCells+first):]
				var straight, flipped [simd.Panel]complex64
				simd.CorrelatePanel(&straight, m.straight, x, cellShift)
				simd.CorrelatePanel(&flipped, m.flipped, x, cellShift)
				for i := range simd.Panel {
					m.symbols[first+i][antenna*mostSymbols+symbol] = straight[i] + vec.Conj(flipped[i])
				}
			}
		}
	}
	for cell, z := range m.symbols {
		readings[cell] = m.read(z)
	}
	return readings
}

// read finds the peak of the spectrum of one cell's symbols.
func (m *pilotMeter) read(z []complex64) pilotReading {
	const transmitters = 2
	clear(m.spectrum)
	for antenna := range m.signal.antennas {
		for transmitter := range transmitters {
			for symbol, value := range z[antenna*mostSymbols:][:m.count] {
				m.bins[symbol] = vec.Scaled(cdma.PilotSign(transmitter, (m.first+symbol)%m.frameSymbols), value)
			}
			clear(m.bins[m.count:])
			m.fft.Forward(m.bins, m.bins)
			vec.MulConj(m.bins, m.bins, m.bins)
			vec.ScaleAdd(m.spectrum, m.bins, 1)
		}
	}
	var peak float32
	bin := 0
	for i, power := range m.spectrum {
		if real(power) > peak {
			peak = real(power)
			bin = (i+spectrumBins/2)%spectrumBins - spectrumBins/2
		}
	}
	if !dsp.PositiveFinite(peak) || !dsp.PositiveFinite(m.energy) {
		return pilotReading{}
	}
	return pilotReading{strength: float64(peak) / m.energy, turns: float64(bin) / spectrumBins / symbolSamples}
}
