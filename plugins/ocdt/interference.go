package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// covariance finds one stream's part of R, for the two antennas whose L taps are g and h. It gives it by lag, d = 1 − L…L − 1.
//
// Equation 25 has C, the covariance of the interference between blocks, as the sum of c·cᴴ/N over the transforms c of
// the first j taps and of the rest, for j = 1…L − 1. Two taps d apart fall on the same side of L − 1 − |d| of those splits.
// With P = (N − L + 1)/N, that makes one triangular window of the two terms:
//
//	P·g(k)·h*(k) + C(k) = Σ_d (N − |d|)/N · r[d] · exp(−2πj·kd/N),  r[d] = Σₗ g[l + d]·h*[l]
type covariance struct {
	padded, conjugate []complex64
}

func newCovariance(mostTaps int) covariance {
	return covariance{padded: vec.Make(3 * mostTaps), conjugate: vec.Make(mostTaps)}
}

// correlate sets the 2L − 1 values of r, which are those of g·h* alone.
func (c covariance) correlate(r, g, h []complex64) {
	taps := len(h)
	clear(c.padded)
	copy(c.padded[taps-1:], g)
	conjugate := c.conjugate[:taps]
	copy(conjugate, h)
	vec.Conjugate(conjugate)
	fir.Complex(r, c.padded, conjugate, 1)
}

// addInterference turns the lags of g·h* into those of P·g·h* + C, for blocks of a size.
func addInterference(r []complex64, size int) {
	middle := len(r) / 2
	step := 1 / float32(size)
	for d := 1; d <= middle; d++ {
		window := 1 - step*float32(d)
		r[middle-d] = vec.Scaled(window, r[middle-d])
		r[middle+d] = vec.Scaled(window, r[middle+d])
	}
}
