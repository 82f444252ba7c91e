// Package spectrum measures a stream's power spectral density, for the probes and the live page.
package spectrum

import (
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Bins is the length of a transform.
const Bins = 512

// Periodogram gives S(f) = |Σ w[n]·x[n]·exp(−2πj·fn/rate)|² / (rate·Σ w²), with Hann's window w.
// A real signal's is shown from 0 Hz up, and doubled, so that it still sums to the power.
type Periodogram struct {
	format      sdk.Format
	isComplex   bool
	fft         *fft.Plan
	window, run []complex64
}

// New takes the format of a stream of f32 or cf32.
func New(format sdk.Format) *Periodogram {
	p := &Periodogram{format: format, isComplex: format.Element == "cf32", fft: fft.New(Bins), window: vec.Make(Bins), run: vec.Make(Bins)}
	for n := range p.window {
		p.window[n] = complex(float32(1-math.Cos(2*math.Pi*float64(n)/Bins)), 0)
	}
	return p
}

// Add adds one antenna's unscaled spectrum to sums, from the lowest frequency up. It tells whether the items were a whole, finite run.
func (p *Periodogram) Add(sums *[Bins]float64, items []float32, antenna int) bool {
	const floatBytes = 4
	if len(items)*floatBytes < Bins*p.format.ItemBytes() {
		return false
	}
	width := p.format.Width()
	if p.isComplex {
		vec.Gather(p.run, sdk.As[complex64](items)[antenna:], width)
	} else {
		for n := range p.run {
			p.run[n] = complex(items[n*width+antenna], 0)
		}
	}
	vec.Mul(p.run, p.run, p.window)
	p.fft.Forward(p.run, p.run)
	if !dsp.PositiveFinite(numeric.WideEnergy(p.run)) {
		return false
	}
	for k, value := range p.run {
		sums[(k+Bins/2)%Bins] += numeric.WideNorm(complex128(value))
	}
	return true
}

// FirstBin is the lowest that is shown.
func (p *Periodogram) FirstBin() int {
	if p.isComplex {
		return 0
	}
	return Bins / 2
}

// Scale turns a sum over so many runs into a density.
func (p *Periodogram) Scale(runs float64) float64 {
	sides := float64(Bins / (Bins - p.FirstBin()))
	return sides / (runs * p.format.Rate.Float() * float64(vec.Energy(p.window)))
}

// Frequency is a bin's, in the unit that Axis names.
func (p *Periodogram) Frequency(bin int) float64 {
	unit, _ := frequencyUnit(p.format.Rate.Float())
	return float64(bin-Bins/2) * p.format.Rate.Float() / Bins / unit
}

// Axis is the label of the frequencies.
func (p *Periodogram) Axis() string {
	_, name := frequencyUnit(p.format.Rate.Float())
	return "Frequency (" + name + ")"
}

// Plot returns one with no lines yet.
func (p *Periodogram) Plot() sdk.Plot {
	return sdk.Plot{Style: "lines", Title: "Spectrum", XLabel: p.Axis(), YLabel: "Power density (dB/Hz)"}
}

// Line turns a sum over so many runs into decibels. It stops 120 dB under its peak, to keep the plot's range readable.
func (p *Periodogram) Line(name string, sums *[Bins]float64, runs float64) sdk.Series {
	line := sdk.Series{Name: name}
	scale := p.Scale(runs)
	floor := 1e-12 * scale * slices.Max(sums[:])
	for k := p.FirstBin(); k < Bins; k++ {
		line.X = append(line.X, p.Frequency(k))
		line.Y = append(line.Y, dsp.DB(max(scale*sums[k], floor)))
	}
	return line
}

// frequencyUnit suits an axis that spans a rate.
func frequencyUnit(rate float64) (hz float64, name string) {
	if rate < 1e6 {
		return 1e3, "kHz"
	}
	return 1e6, "MHz"
}
