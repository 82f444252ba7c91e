// Package hsdsch holds the coding chain of HSDPA's shared channel, 3GPP TS 25.212 §4.5, in both directions.
package hsdsch

import (
	"crypto/subtle"
	"slices"
	"sync"

	"github.com/flowrun-dsp/flowrun/core/dsp/turbo"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/share"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

const (
	// Symbols is the number on one code in a subframe.
	Symbols = 480
	// MostBits is the largest transport block: nearly all of 15 codes of 64QAM.
	MostBits = 42192
	crcBits  = 24
	crc24    = 0x800063
)

// segments returns how many code blocks a transport block needs, and their size. Zeros fill the start of the first.
func segments(bits int) (count, size int) {
	count = numeric.CeilDiv(bits+crcBits, turbo.MaxBits)
	return count, max(numeric.CeilDiv(bits+crcBits, count), turbo.MinBits)
}

// Coded is the length of a transport block of so many bits, after the turbo code.
func Coded(bits int) int {
	count, size := segments(bits)
	return count * turbo.Coded(size)
}

// CodedRoom is enough for any block of up to so many bits. Filler can make a smaller one the longer.
func CodedRoom(mostBits int) int {
	return Coded(mostBits) + 3*numeric.CeilDiv(MostBits, turbo.MaxBits)
}

// scrambling is y[k] = y[k − 11] ⊕ y[k − 13] ⊕ y[k − 14] ⊕ y[k − 16], from a one after zeros (§4.5.1a).
var scrambling = sync.OnceValue(func() []uint8 {
	const memory = 16
	y := make([]uint8, memory+MostBits+crcBits)
	y[memory] = 1
	for k := memory + 1; k < len(y); k++ {
		y[k] = y[k-11] ^ y[k-13] ^ y[k-14] ^ y[k-16]
	}
	return y[memory:]
})

func scramble(bits []uint8) { subtle.XORBytes(bits, bits, scrambling()) }

// Coder takes a transport block through the CRC, scrambling, segmentation and the turbo code, or back.
type Coder struct {
	// Each runs the jobs of an iteration, one for each code block. They may run side by side. At first they run in turn.
	Each func(jobs int, process func(worker, job int))

	segments []segment
	plain    []uint8
	size     int       // of a code block
	llrs     []float32 // of a transport block that the decoders have yet to load
	iterate  func(worker, job int)
}

// segment is one code block. Each has its own code, since a code serves one goroutine.
type segment struct {
	code    *turbo.Code
	decoder *turbo.Decoder
}

// NewCoder makes room for blocks of up to so many bits.
func NewCoder(mostBits int) *Coder {
	count, _ := segments(mostBits)
	c := &Coder{Each: share.Alone{}.Each, plain: make([]uint8, count*turbo.MaxBits)}
	c.iterate = c.iterateSegment
	for range count {
		code := turbo.New(turbo.MinBits)
		c.segments = append(c.segments, segment{code, code.NewDecoder()})
	}
	return c
}

// prepare returns the number of code blocks, their size, and the part of plain that is the block and its CRC.
func (c *Coder) prepare(bits int) (count, size int, checked []uint8) {
	count, size = segments(bits)
	return count, size, c.plain[count*size-bits-crcBits : count*size]
}

// Encode writes Coded(len(block)) bits.
func (c *Coder) Encode(coded, block []uint8) {
	count, size, checked := c.prepare(len(block))
	clear(c.plain[:count*size])
	wcdma.Parity(checked[copy(checked, block):], block, crc24)
	scramble(checked)
	code := c.segments[0].code
	code.Resize(size)
	for i := range count {
		code.Encode(coded[i*turbo.Coded(size):][:turbo.Coded(size)], c.plain[i*size:][:size])
	}
}

// Decode iterates until the CRC holds, and only then writes the block. It returns the iterations that it took.
func (c *Coder) Decode(block []uint8, llrs []float32, mostIterations int) (iterations int, ok bool) {
	count, size, checked := c.prepare(len(block))
	c.size = size
	c.llrs = llrs
	for iterations < mostIterations && !ok {
		c.Each(count, c.iterate)
		c.llrs = nil
		var parity [crcBits]uint8
		scramble(checked)
		wcdma.Parity(parity[:], checked[:len(block)], crc24)
		iterations++
		ok = slices.Equal(parity[:], checked[len(block):])
	}
	if ok {
		copy(block, checked)
	}
	return iterations, ok
}

// iterateSegment takes one code block through an iteration, and loads it before the first.
func (c *Coder) iterateSegment(_, i int) {
	s := c.segments[i]
	if c.llrs != nil {
		s.code.Resize(c.size)
		s.decoder.Load(c.llrs[i*turbo.Coded(c.size):][:turbo.Coded(c.size)])
	}
	s.decoder.Iterate()
	s.decoder.Bits(c.plain[i*c.size:][:c.size])
}
