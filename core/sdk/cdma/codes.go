package cdma

import (
	"math"
	"math/bits"
	"sync"
)

// PilotSign is the pilot's sign on a transmit antenna, in a symbol counted from the frame's
// start: always + on antenna 0, and +, −, −, + on antenna 1.
func PilotSign(antenna, symbol int) float32 { return float32(1 - (symbol+1)&2*antenna) }

var scramblingCodes sync.Map // by Cell, with only its standard and ID

// Scrambling returns a cell's scrambling code from the start of a frame, with unit magnitude.
// It holds two frames, so that a span need not wrap. The slice is shared: do not change it.
func Scrambling(cell Cell) []complex64 {
	key := Cell{Standard: cell.Standard, ID: cell.ID & 511}
	code, ok := scramblingCodes.Load(key)
	if !ok && cell.Standard == CDMA2000 {
		code, _ = scramblingCodes.LoadOrStore(key, shortPN(OffsetChips*int(key.ID)))
	} else if !ok {
		code, _ = scramblingCodes.LoadOrStore(key, gold(16*int(key.ID)))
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
	code := make([]complex64, 2*wcdmaFrameChips)
	for i := range quadrature + wcdmaFrameChips {
		z := float32(1-2*int((x^y)&1)) * math.Sqrt2 / 2
		if i < wcdmaFrameChips {
			code[i] += complex(z, 0)
		} else if i >= quadrature {
			code[i-quadrature] += complex(0, z)
		}
		x, y = stepX(x), y>>1|(y^y>>5^y>>7^y>>10)&1<<17
	}
	copy(code[wcdmaFrameChips:], code)
	return code
}

// shortPN builds the sequence of 3GPP2 C.S0002, delayed by so many chips. Each part is an
// m-sequence of period 2¹⁵ − 1 with one more zero in its longest run, and starts after that run.
func shortPN(delay int) []complex64 {
	const period = cdma2000FrameChips
	code := make([]complex64, 2*period)
	// Bit d − 1 of a mask is set if the chip d earlier is in the recurrence.
	for part, mask := range map[complex64]uint16{1: 0b100_0010_1110_0010, 1i: 0b100_1111_0001_1100} {
		recent := uint16(1) // a one, after 14 zeros
		for n := range period {
			bit := float32(recent & 1)
			if n == period-1 {
				bit = 0
			}
			code[(n+delay)%period] += part * complex((1-2*bit)*math.Sqrt2/2, 0)
			recent = recent<<1 | uint16(bits.OnesCount16(recent&mask)&1)
		}
	}
	copy(code[period:], code)
	return code
}
