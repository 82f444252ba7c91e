package cancel

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// Output is the room for what a receiver makes of one slot. The symbols and their quality start erased.
type Output struct {
	Symbols []complex64
	Quality []float32
	Samples []complex64 // nil if nothing reads them
}

func (o Output) erase() {
	clear(o.Symbols)
	clear(o.Quality)
}

// Deliver writes a wanted stream's symbols from the bins q of its tree. For a Hadamard row, measure gives the
// power g² of that code in a chip, or 0 to leave it erased, and the SINR of its symbols. It spoils Chips.
//
//	symbol = q/(g·√SF),  quality = 1/mean(1/SINR + the variance of φ's error)
func (c *Canceller) Deliver(out Output, source *Source, measure func(row int) (power, sinr float32)) {
	sf, stream := c.Plan.SF, source.Beam.Stream
	margin, count := -source.Beam.Start/sf, len(out.Symbols)/len(c.grants)
	sent := c.scratch[:0]
	var impairment, codes float32
	for code, g := range c.Wanted(source) {
		if g.Bits == 0 || count == 0 {
			continue
		}
		row := c.Plan.Row(g)
		power, sinr := measure(row)
		if !(power > 0) {
			continue
		}
		if len(sent)+count > cap(sent) { // only a schedule that repeats a code fills it
			sent = sent[:0]
		}
		symbols := sent[len(sent):][:count]
		vec.Scale(symbols, source.Tree.Bins(sf, row)[margin:][:count], 1/sqrt(power*float32(sf)))
		gainError := source.Wander.leaveOut(symbols, sf, row)
		vec.Scatter(out.Symbols[stream*c.Plan.Codes+code:], symbols, len(c.grants))
		sent = sent[:len(sent)+source.Tree.dropRests(symbols, sf, row, margin)]
		impairment += 1/sinr + gainError
		codes++
	}
	if impairment > 0 {
		out.Quality[stream] = c.correctQuality(codes/impairment, sent, stream)
	}
}

// Complete erases symbols that are not finite, and writes the cleaned samples: the buffer with the serving cell put back.
func (c *Canceller) Complete(out Output) {
	if energy := float64(vec.Energy(out.Symbols)); math.IsNaN(energy) || math.IsInf(energy, 0) {
		out.erase()
	}
	if out.Samples == nil {
		return
	}
	for _, source := range c.Order {
		if beam := source.Beam; beam.Position == 0 {
			c.buffer.add(source.Removed, beam.Start, source.response)
			c.buffer.add(beam.Pilot, beam.Start, source.pilotResponse)
		}
	}
	c.Store(out.Samples)
}

// Store writes the slot's samples, less what has been removed.
func (c *Canceller) Store(samples []complex64) {
	if len(c.Order) == 0 {
		copy(samples, c.received())
		return
	}
	c.buffer.store(samples)
}
