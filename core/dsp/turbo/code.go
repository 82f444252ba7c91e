// Package turbo holds the rate-⅓ turbo code of 3GPP TS 25.212 §4.2.3.2, with a max-log decoder in SIMD.
// Start at [New]. A bit is a uint8, and an LLR is ln P(0)/P(1).
package turbo

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// The sizes of a block, in bits.
const (
	MinBits   = 40
	MaxBits   = 5114
	tailSteps = 3
)

// Coded is the length of a block of so many bits, once coded.
func Coded(bits int) int { return 3*bits + 4*tailSteps }

// Code is the code for one size of block at a time. It and its decoders serve one goroutine.
type Code struct {
	order   []uint16
	layout  layout
	scratch scratch
}

// New returns the code for blocks of so many bits, from MinBits to MaxBits.
func New(bits int) *Code {
	c := &Code{order: make([]uint16, 0, MaxBits)}
	c.Resize(bits)
	return c
}

// Resize changes the size of a block, and allocates nothing. A decoder must then load a block anew.
func (c *Code) Resize(bits int) {
	if bits < MinBits || bits > MaxBits {
		panic(fmt.Sprintf("turbo: a block has from %d to %d bits, not %d", MinBits, MaxBits, bits))
	}
	if bits != len(c.order) {
		c.order = interleave(c.order[:0], bits)
		c.layout.steps = 0
	}
}

// Interleaver returns a new list of a block's bits, in the order in which the second coder takes them.
func (c *Code) Interleaver() []int32 {
	order := make([]int32, len(c.order))
	for i, from := range c.order {
		order[i] = int32(from)
	}
	return order
}

// Encode writes the Coded(len(in)) bits of a block: each bit and its two parity bits, and then the tail of each coder.
// out must not overlap in.
func (c *Code) Encode(out, in []uint8) {
	c.check("Encode", "in", len(in), len(c.order))
	c.check("Encode", "out", len(out), Coded(len(c.order)))
	if &out[0] == &in[0] {
		panic("turbo.Encode: out is in, but a block cannot be coded in place")
	}
	var first, second, parity int // the coders' states, and an output
	for i, from := range c.order {
		out[3*i] = in[i] & 1
		first, parity = simd.Branch(first, int(in[i]))
		out[3*i+1] = uint8(parity)
		second, parity = simd.Branch(second, int(in[from]))
		out[3*i+2] = uint8(parity)
	}
	tail := out[3*len(c.order):]
	for _, state := range [2]int{first, second} {
		for range tailSteps {
			bit := (state>>1 ^ state) & 1 // which feeds back a zero
			state, parity = simd.Branch(state, bit)
			tail[0] = uint8(bit)
			tail[1] = uint8(parity)
			tail = tail[2:]
		}
	}
}

func (c *Code) check(method, slice string, length, want int) {
	if length != want {
		panic(fmt.Sprintf("turbo.%s: %s has %d values, but a block of %d bits needs %d", method, slice, length, len(c.order), want))
	}
}
