package turbo

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

const (
	lanes     = len(simd.Lanes{})
	mostSteps = (MaxBits+tailSteps+lanes-1)/lanes + 1
	// A window's recursions start so many steps into its neighbour, from where the last iteration had them.
	warmUp     = 24
	leastSteps = 2 * warmUp
	// Channel values are scaled to a typical size, and limited.
	typical, limit = 32, 255
	impossible     = -4000
	places         = 1 << 13 // a power of two, so that a look-up needs no check
	nowhere        = places - 1
)

// layout cuts the trellis into a window for each lane. Known zeros go before the block, so that its tail ends the last window.
type layout struct {
	steps int                         // in a window; 0 until a decoder needs it
	place [MaxBits + tailSteps]uint16 // of each step of the trellis
	other [2][places]uint16           // for each coder's place, that of the same bit in the other's
}

// scratch is what a pass needs only while it runs, so that decoders which take turns share it.
type scratch struct {
	alphas, betas [mostSteps]simd.States
	posterior     table
}

// table has a value for each place: step·lanes + lane.
type table [places]int16

func (t *table) steps(first, end int) []simd.Lanes { return numeric.View[simd.Lanes](t[:])[first:end] }

func (l *layout) build(order []uint16) {
	length := len(order) + tailSteps
	l.steps = max(numeric.CeilDiv(length, lanes), leastSteps)
	for i := range length {
		l.place[i] = uint16(l.placeOf(l.steps*lanes - length + i))
	}
	for i := range l.steps * lanes {
		l.other[0][i] = nowhere
		l.other[1][i] = nowhere
	}
	for i, from := range order {
		l.other[0][l.place[from]] = l.place[i]
		l.other[1][l.place[i]] = l.place[from]
	}
}

// placeOf returns the place of a step, counted from the first of the known zeros.
func (l *layout) placeOf(step int) int { return step%l.steps*lanes + step/l.steps }

// Decoder works on one block. Call Decode, or to stop as soon as a checksum holds, call Load and then Iterate and
// Bits in turn. Several decoders of one code can take turns, as the segments of a transport block do.
type Decoder struct {
	code      *Code
	loaded    int // bits in the block
	coders    [2]coder
	extrinsic table
	prior     table
	decided   table // the second coder's posterior
}

type coder struct {
	systematic, parity table
	alpha, beta        simd.States // where each warm-up starts
}

// NewDecoder returns a decoder for whatever size the code has when a block is loaded.
func (c *Code) NewDecoder() *Decoder { return &Decoder{code: c} }

// Decode writes a block's bits, after so many iterations. Eight get nearly all that more would.
func (d *Decoder) Decode(out []uint8, llrs []float32, iterations int) {
	if iterations < 1 {
		panic(fmt.Sprintf("turbo.Decode: there are %d iterations, but it needs at least one", iterations))
	}
	d.Load(llrs)
	for range iterations {
		d.Iterate()
	}
	d.Bits(out)
}

// Load starts on a block's LLRs, in the order of Encode. Their scale does not matter, and a NaN counts as an erasure.
func (d *Decoder) Load(llrs []float32) {
	bits, l := len(d.code.order), &d.code.layout
	d.code.check("Load", "llrs", len(llrs), Coded(bits))
	if l.steps == 0 {
		l.build(d.code.order)
	}
	d.loaded = bits
	scale := scaleOf(llrs)
	quantise := func(llr float32) int16 {
		x := llr * scale
		switch {
		case x > -limit && x < limit:
			return int16(int32(x+limit+0.5) - limit)
		case x > 0:
			return limit
		case x < 0:
			return -limit
		}
		return 0 // NaN
	}
	for k := range d.coders {
		c := &d.coders[k]
		c.alpha, c.beta = simd.States{}, simd.States{}
		for at := range l.steps*lanes - bits - tailSteps {
			place := l.placeOf(at)
			c.systematic[place] = limit
			c.parity[place] = limit
		}
		for i, place := range l.place[bits:][:tailSteps] {
			tail := llrs[3*bits+2*(k*tailSteps+i):]
			c.systematic[place] = quantise(tail[0])
			c.parity[place] = quantise(tail[1])
		}
	}
	first, second := &d.coders[0], &d.coders[1]
	for i, place := range l.place[:bits] {
		place %= places
		x := quantise(llrs[3*i])
		first.systematic[place] = x
		second.systematic[l.other[0][place]%places] = x
		first.parity[place] = quantise(llrs[3*i+1])
		second.parity[place] = quantise(llrs[3*i+2])
	}
	clear(d.extrinsic[:l.steps*lanes])
}

// scaleOf makes the mean magnitude typical. Erasures, and what is not finite, do not count.
func scaleOf(llrs []float32) float32 {
	var sum, count float64
	for _, llr := range llrs {
		if magnitude := math.Abs(float64(llr)); magnitude > 0 && magnitude <= math.MaxFloat32 {
			sum += magnitude
			count++
		}
	}
	return float32(min(typical*max(count, 1)/sum, 1e30))
}

// Iterate runs each coder's decoder once.
func (d *Decoder) Iterate() {
	l := d.layout("Iterate")
	for k, posterior := range [2]*table{&d.code.scratch.posterior, &d.decided} {
		for place, from := range l.other[k][:l.steps*lanes] {
			d.prior[place%places] = d.extrinsic[from%places]
		}
		d.pass(&d.coders[k], posterior)
	}
}

// pass runs one coder's recursions, first to warm each window up from its neighbour, and then over the windows.
func (d *Decoder) pass(c *coder, posterior *table) {
	n, s := d.code.layout.steps, &d.code.scratch
	forward := func(first, end int) {
		simd.Forward(s.alphas[first:], c.systematic.steps(first, end), d.prior.steps(first, end), c.parity.steps(first, end))
	}
	backward := func(end int) {
		simd.Backward(d.extrinsic.steps(0, end), posterior.steps(0, end), s.betas[:], s.alphas[:], c.systematic.steps(0, end), d.prior.steps(0, end), c.parity.steps(0, end))
	}
	s.alphas[n-warmUp] = c.alpha
	s.betas[warmUp] = c.beta
	forward(n-warmUp, n)
	backward(warmUp)
	for state := range len(simd.States{}) {
		known := int16(impossible * min(state, 1)) // both ends of the trellis are in state 0
		s.alphas[0][state][0] = known
		s.betas[n][state][lanes-1] = known
		copy(s.alphas[0][state][1:], s.alphas[n][state][:])
		copy(s.betas[n][state][:], s.betas[0][state][1:])
	}
	forward(0, n)
	backward(n)
	c.alpha = s.alphas[n-warmUp]
	c.beta = s.betas[warmUp]
}

// Bits writes the block as the last iteration has it.
func (d *Decoder) Bits(out []uint8) {
	l := d.layout("Bits")
	d.code.check("Bits", "out", len(out), d.loaded)
	for i, from := range d.code.order {
		out[from] = uint8(uint16(d.decided[l.place[i]%places]) >> 15)
	}
}

func (d *Decoder) layout(method string) *layout {
	if d.loaded != len(d.code.order) || d.code.layout.steps == 0 {
		panic(fmt.Sprintf("turbo.%s: no block has been loaded since the code took its size", method))
	}
	return &d.code.layout
}
