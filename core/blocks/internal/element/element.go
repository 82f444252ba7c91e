// Package element serves the ports that take real or complex items as floats.
package element

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// IsComplex tells whether a stream's elements are complex.
func IsComplex(f sdk.Format) bool { return f.Element == "cf32" }

// Parts is the number of floats in an element.
func Parts(f sdk.Format) int {
	if IsComplex(f) {
		return 2
	}
	return 1
}

// Floats is the number of floats in an item.
func Floats(f sdk.Format) int { return Parts(f) * f.Width() }

// Widener lets a block that is written for complex samples take real ones.
type Widener struct{ samples []complex64 }

// Complex shows a stream's floats as complex numbers. Real ones are copied, and are good until the next call.
func (w *Widener) Complex(f sdk.Format, floats []float32) []complex64 {
	if IsComplex(f) {
		return sdk.As[complex64](floats)
	}
	w.samples = slices.Grow(w.samples[:0], len(floats))[:len(floats)]
	for i, x := range floats {
		w.samples[i] = complex(x, 0)
	}
	return w.samples
}
