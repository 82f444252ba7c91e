package cdma

import (
	"math"
	"math/bits"
	"sync"
)

// Pilot is the symbol of the common pilot channel, which uses code 0.
const Pilot = complex64(complex(math.Sqrt2/2, math.Sqrt2/2))

// PilotSign is the pilot's sign on a transmit antenna, in a symbol counted from the frame's
// start: always + on antenna 0, and +, −, −, + on antenna 1.
func PilotSign(antenna, symbol int) float32 { return float32(1 - (symbol+1)&2*antenna) }

// HadamardRow is the row of the natural-order Hadamard matrix that is the OVSF code C(sf, code).
func HadamardRow(sf, code int) int {
	return int(bits.Reverse(uint(code)) >> (bits.UintSize - bits.TrailingZeros(uint(sf))))
}

var scramblingCodes sync.Map // by cell ID

// Scrambling returns a cell's scrambling code from the start of a frame, with unit magnitude.
// It holds two frames, so that a span need not wrap. The slice is shared: do not change it.
func Scrambling(cell Cell) []complex64 {
	code, ok := scramblingCodes.Load(cell.ID)
	if !ok {
		code, _ = scramblingCodes.LoadOrStore(cell.ID, gold(16*int(cell.ID&511)))
	}
	chips, _ := code.([]complex64)
	return chips
}

// gold builds code number n of 3GPP TS 25.213 §5.2.2, from two m-sequences of period 2¹⁸ − 1:
//
//	Z(i) = 1 − 2·(x(i + n) ⊕ y(i)),  S(i) = (Z(i) + j·Z(i + 2¹⁷))/√2
func gold(n int) []complex64 {
	const quadrature = 1 << 17
	stepX := func(x uint32) uint32 { return x>>1 | (x^x>>7)&1<<17 }
	x, y := uint32(1), uint32(1<<18-1)
	for range n {
		x = stepX(x)
	}
	code := make([]complex64, 2*FrameChips)
	for i := range quadrature + FrameChips {
		z := float32(1-2*int((x^y)&1)) * math.Sqrt2 / 2
		if i < FrameChips {
			code[i] += complex(z, 0)
		} else if i >= quadrature {
			code[i-quadrature] += complex(0, z)
		}
		x, y = stepX(x), y>>1|(y^y>>5^y>>7^y>>10)&1<<17
	}
	copy(code[FrameChips:], code)
	return code
}
