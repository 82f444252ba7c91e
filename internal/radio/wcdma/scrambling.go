package wcdma

import (
	"math"
	"sync"
)

// FrameChips is the period of a scrambling code.
const FrameChips = 38400

// sequences returns the two m-sequences of TS 25.213 §5.2.2. Bit 0 of an entry is the sequence, and bit 1 the same 2¹⁷ chips on.
var sequences = sync.OnceValues(func() (xs, ys []uint8) {
	const quadrature, length = 1 << 17, FrameChips + 16*512
	xs, ys = make([]uint8, length), make([]uint8, length)
	x, y := uint32(1), uint32(1<<18-1)
	for i := range quadrature + length {
		if at, part := i%quadrature, i/quadrature; at < length {
			xs[at] |= uint8(x&1) << part
			ys[at] |= uint8(y&1) << part
		}
		x, y = x>>1|(x^x>>7)&1<<17, y>>1|(y^y>>5^y>>7^y>>10)&1<<17
	}
	return xs, ys
})

// Scrambling writes a frame of a cell's primary code:
//
//	Z(i) = 1 − 2·(x(i + 16·cell) ⊕ y(i)),  S(i) = (Z(i) + j·Z(i + 2¹⁷))/√2
func Scrambling(code []complex64, cell int) { SecondaryScrambling(code, cell, 0) }

// SecondaryScrambling writes code number 16·cell + secondary. The secondary codes are 1 to 15.
func SecondaryScrambling(code []complex64, cell, secondary int) {
	const u = math.Sqrt2 / 2
	points := [4]complex64{complex(u, u), complex(-u, u), complex(u, -u), complex(-u, -u)}
	xs, ys := sequences()
	xs = xs[16*cell+secondary:][:FrameChips]
	for i, y := range ys[:FrameChips] {
		code[i] = points[(xs[i]^y)&3]
	}
}

// ScramblingFactors returns the two sequences as chips, in which the real and the imaginary parts multiply apart. With ∘ for that product,
//
//	S(i) = x(i + 16·cell) ∘ y(i)
func ScramblingFactors() (x, y []complex64) {
	const u = math.Sqrt2 / 2
	signs := [4]complex64{1 + 1i, -1 + 1i, 1 - 1i, -1 - 1i}
	xs, ys := sequences()
	x = make([]complex64, len(xs))
	for i, bits := range xs {
		x[i] = u * signs[bits&3]
	}
	y = make([]complex64, FrameChips)
	for i := range y {
		y[i] = signs[ys[i]&3]
	}
	return x, y
}
