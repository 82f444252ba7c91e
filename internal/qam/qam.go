// Package qam holds the square constellations of 3GPP TS 25.213, with unit mean power.
//
// A symbol's bits go to I and Q in turn, and the first of each is its sign, with 0 for plus.
package qam

import "math"

// Constellation is QPSK, 16QAM or 64QAM.
type Constellation struct {
	// Bits is the number in a symbol.
	Bits int
	// Points is indexed by a symbol's bits, with the first one highest.
	Points []complex64

	levels []float32 // of one axis, indexed by its bits
	unit   float32   // half the distance between levels
	labels []int     // an axis's bits, indexed by its level from the lowest
}

var constellations = map[int]*Constellation{
	2: build(2, 1),
	4: build(4, 1, 3),
	6: build(6, 3, 1, 5, 7),
}

// Named returns "qpsk", "16qam" or "64qam", or nil.
func Named(name string) *Constellation {
	return WithBits(map[string]int{"qpsk": 2, "16qam": 4, "64qam": 6}[name])
}

// WithBits returns the constellation with 2, 4 or 6 bits a symbol, or nil.
func WithBits(bits int) *Constellation { return constellations[bits] }

func build(bits int, magnitudes ...int) *Constellation {
	m := 2 * len(magnitudes)
	c := &Constellation{Bits: bits, unit: float32(math.Sqrt(1.5 / float64(m*m-1))), labels: make([]int, m)}
	for label := range m {
		level := magnitudes[label%len(magnitudes)] * (1 - label/len(magnitudes)*2)
		c.levels, c.labels[(level+m-1)/2] = append(c.levels, float32(level)*c.unit), label
	}
	for symbol := range 1 << bits {
		i, q := 0, 0
		for b := bits - 2; b >= 0; b -= 2 {
			i, q = i<<1|symbol>>(b+1)&1, q<<1|symbol>>b&1
		}
		c.Points = append(c.Points, complex(c.levels[i], c.levels[q]))
	}
	return c
}

// Label returns the bits of the point nearest z: those of I, then those of Q.
func (c *Constellation) Label(z complex64) int {
	return c.nearest(real(z))<<(c.Bits/2) | c.nearest(imag(z))
}

// Nearest returns the point nearest z.
func (c *Constellation) Nearest(z complex64) complex64 {
	return complex(c.levels[c.nearest(real(z))], c.levels[c.nearest(imag(z))])
}

func (c *Constellation) nearest(x float32) int {
	position := x/(2*c.unit) + float32(len(c.labels)/2)
	if !(position > 0) { // NaN too
		return c.labels[0]
	}
	return c.labels[int(min(position, float32(len(c.labels)-1)))]
}

// LLRs writes ln P(0)/P(1) for each bit of z, by the max-log rule, at a linear SINR:
//
//	LLR = SINR·(min |z − s|² over s with a 1 − min |z − s|² over s with a 0)
func (c *Constellation) LLRs(out []float32, z complex64, sinr float32) {
	perAxis := c.Bits / 2
	for axis, x := range [2]float32{real(z), imag(z)} {
		for b := range perAxis {
			least := [2]float32{math.MaxFloat32, math.MaxFloat32}
			for label, level := range c.levels {
				if d, bit := (x-level)*(x-level), label>>(perAxis-1-b)&1; d < least[bit] {
					least[bit] = d
				}
			}
			out[2*b+axis] = sinr * (least[1] - least[0])
		}
	}
}
