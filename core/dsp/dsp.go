// Package dsp is the top of a small signal-processing library on plain slices. It needs no
// flowgraph and no cgo. This package holds decibels and levels; the rest is below it:
//
//   - vec: arithmetic on complex vectors. Start there.
//   - fft: Fourier transforms of any size, and the Hadamard transform.
//   - fir: filters that are real, complex, sparse or by FFT; their design; and pulses.
//   - iir: recursive filters.
//   - analog: gain control, FM and a phase-locked loop.
//   - interp: values between samples.
//   - linalg: Cholesky, Levinson and conjugate gradients.
//   - qam: constellations, soft bits and posteriors.
//   - convolutional, turbo, interleave: error-correcting codes.
//
// The packages share these rules:
//
//   - Samples are complex64. A bit is a uint8, and an LLR is ln P(0)/P(1) as a float32.
//   - The caller owns the memory, and the output comes first, as in copy. Only constructors, and the
//     functions that return an interleaver, allocate.
//   - A slice of the wrong length is a bug, and panics with a message that gives the lengths.
//   - A function may be called from any goroutine. An object serves one at a time, unless it says otherwise.
//
// The inner loops use AVX-512, AVX2 or NEON where the processor has them, and Go elsewhere. The last
// digit of a result may differ from one of these to another.
package dsp

import "math"

// DB returns a ratio of powers in decibels.
func DB(ratio float64) float64 { return 10 * math.Log10(ratio) }

// FromDB returns the ratio of powers that is db decibels.
func FromDB(db float64) float64 { return math.Pow(10, db/10) }

// PositiveFinite tells whether x can serve as a power or an energy. NaN cannot.
func PositiveFinite[T float32 | float64](x T) bool { return x > 0 && !math.IsInf(float64(x), 0) }

// LevelGain returns the amplitude gain that brings a signal of the given power to within 48 dB of 1,
// where single precision can square it twice. The gain is a power of two, so it changes no digit.
func LevelGain(power float64) float32 {
	const (
		step    = 16  // octaves
		largest = 112 // the last step that a float32 holds
	)
	octaves := step * math.Round(math.Log2(power)/2/step)
	return float32(math.Exp2(-min(max(octaves, -largest), largest)))
}
