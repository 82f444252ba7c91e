package cancel

import (
	"math"
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

const (
	// LeastSF is the shortest spreading factor.
	LeastSF  = 4
	pilotRow = 0
)

// Code is one channel of a cell, as far as a canceller can tell.
type Code struct {
	SF, Row int
	Bits    int     // in a symbol; 0 if it is not clearly one constellation
	Granted bool    // the schedule says so
	Power   float32 // g², of a chip, over the pilot's; 0 if the code is idle

	variance float32 // of Power; 0 if there is no estimate
	binPower float32 // the mean, noise and all, in the chips last loaded
}

// CodeTree is the codes of one source, and its chips despread at any spreading factor.
// The codes always cover the whole tree, the idle ones too.
type CodeTree struct {
	Codes []Code

	previous        []Code                     // as earlier slots left them; empty if the tree has been cut anew
	parents, leaves []rows                     // the nodes above the codes, and the codes themselves
	places          [2 * cdma.PilotChips]int16 // of each node among the codes, from 1, by SF + row
	nodes           *nodes
	first, end      int // the chips that are measured, in whole pilot symbols
	rest            int // the pilot symbol in which the broadcast channel is silent, and every tenth from it; −1 if there is none
}

// NewCodeTree starts with every code at one spreading factor, and the pilot's branch split to the end.
func NewCodeTree(sf int) *CodeTree { return newCodeTree(sf, newNodes()) }

func newCodeTree(sf int, nodes *nodes) *CodeTree {
	t := &CodeTree{
		Codes:    make([]Code, 0, cdma.PilotChips),
		previous: make([]Code, 0, cdma.PilotChips),
		parents:  make([]rows, 0, cdma.PilotChips),
		leaves:   make([]rows, 0, cdma.PilotChips),
		nodes:    nodes,
		rest:     -1,
	}
	t.setCodes(uniformCodes(sf))
	return t
}

func uniformCodes(sf int) []Code {
	codes := make([]Code, 0, cdma.PilotChips)
	for row := range cdma.PilotChips {
		switch {
		case row%sf == pilotRow:
			codes = append(codes, Code{SF: cdma.PilotChips, Row: row})
		case row < sf:
			codes = append(codes, Code{SF: sf, Row: row})
		}
	}
	return codes
}

func sameCut(a, b []Code) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		if a[i].SF != b[i].SF || a[i].Row != b[i].Row {
			return false
		}
	}
	return true
}

func (t *CodeTree) setCodes(codes []Code) {
	if !sameCut(codes, t.Codes) {
		var leaves, parents [2 * cdma.PilotChips]bool
		clear(t.places[:])
		for i, c := range codes {
			t.places[c.SF+c.Row] = int16(i + 1)
			leaves[c.SF+c.Row] = true
			for sf := c.SF / 2; sf > 0; sf /= 2 {
				parents[sf+c.Row%sf] = true
			}
		}
		t.leaves = runs(t.leaves[:0], &leaves)
		t.parents = runs(t.parents[:0], &parents)
	}
	t.Codes = append(t.Codes[:0], codes...)
}

func (t *CodeTree) startSlot(known []Code, rest int) {
	t.setCodes(known)
	t.previous = append(t.previous[:0], known...)
	t.rest = rest
}

// learnCodes returns the known codes after a slot's lesson. Another slot may have classified them since this one began,
// so unless it did so itself, it gives only their powers.
func learnCodes(known, seen []Code, classified bool) []Code {
	if classified {
		return append(known[:0], seen...)
	}
	if sameCut(known, seen) {
		for i, c := range seen {
			known[i].Power = c.Power
			known[i].variance = c.variance
		}
	}
	return known
}

// Load takes an unbiased, descrambled estimate of the chips, of which those from first to end lie within the stream.
func (t *CodeTree) Load(chips []complex64, first, end int) {
	const symbol = cdma.PilotChips
	t.nodes.despread(chips, t.parents)
	// The outer symbols meet signal that lies beyond the buffer and is not cancelled, so they are not measured.
	t.first = max((first+symbol-1)/symbol*symbol, symbol)
	t.end = min(end/symbol*symbol, cdma.BufferChips-symbol)
	t.end = max(t.end, t.first+symbol)
}

// Bins returns the symbols of any node in the chips last loaded. A bin has the noise of a chip, and SF times its code's Power.
// A detector writes its estimates over them.
func (t *CodeTree) Bins(sf, row int) []complex64 { return t.nodes.node(sf, row) }

// Measured returns those of a node's bins from which its power is measured.
func (t *CodeTree) Measured(sf, row int) []complex64 {
	level := bits.TrailingZeros(uint(sf))
	return t.Bins(sf, row)[t.first>>level : t.end>>level]
}

// symbols is the number of those.
func (t *CodeTree) symbols(sf int) float32 { return float32(t.end-t.first) / float32(sf) }

// Rests tells whether a code is silent in one of its symbols, counted from the buffer's start.
// W-CDMA's broadcast channel is, in the first of each slot.
func (t *CodeTree) Rests(sf, row, symbol int) bool {
	return row == cdma.BroadcastRow && sf == cdma.PilotChips && symbol%cdma.SlotPilots == t.rest
}

// BinPower returns the mean of |q|² over the bins in which a code is sent.
func (t *CodeTree) BinPower(sf, row int) float32 {
	bins := t.Measured(sf, row)
	if row != cdma.BroadcastRow || sf != cdma.PilotChips || len(bins) == 1 {
		return vec.Energy(bins) / float32(len(bins))
	}
	var sum, count float32
	for i, bin := range bins {
		if !t.Rests(sf, row, t.first/sf+i) {
			sum += vec.Norm(bin)
			count++
		}
	}
	return sum / count
}

// measureBins sets each code's binPower. It is BinPower for them all, with what a spreading factor fixes worked out once.
func (t *CodeTree) measureBins() {
	for _, run := range t.leaves {
		symbols := cdma.BufferChips / run.sf
		first, end := t.first/run.sf, t.end/run.sf
		perSymbol := 1 / float32(end-first)
		bins := t.nodes.at(run)
		for row := run.first; row < run.end; row++ {
			t.Find(run.sf, row).binPower = perSymbol * vec.Energy(bins[first:end])
			bins = bins[symbols:]
		}
	}
	if broadcast := t.Find(cdma.PilotChips, cdma.BroadcastRow); broadcast != nil {
		broadcast.binPower = t.BinPower(cdma.PilotChips, cdma.BroadcastRow)
	}
}

// replace changes the codes, and forgets their powers if the tree is cut elsewhere.
func (t *CodeTree) replace(codes []Code) {
	if !sameCut(codes, t.previous) {
		t.previous = t.previous[:0]
	}
	t.setCodes(codes)
	for _, c := range codes {
		t.nodes.node(c.SF, c.Row)
	}
	t.measureBins()
}

// Grant marks the codes that the schedule gives a stream. It tells whether the tree has all of them.
func (t *CodeTree) Grant(plan cdma.Plan, grants []cdma.Grant) (all bool) {
	for i := range t.Codes {
		if c := &t.Codes[i]; c.Granted {
			c.Granted = false
			c.Bits = 0
		}
	}
	all = true
	for _, g := range grants {
		if g.Bits == 0 {
			continue
		}
		c := t.Find(plan.SF, plan.Row(g))
		if c == nil {
			all = false
			continue
		}
		c.Granted = true
		c.Bits = int(g.Bits)
	}
	return all
}

// Find returns a code, or nil if the tree is not cut there.
func (t *CodeTree) Find(sf, row int) *Code {
	if place := t.places[sf+row]; place > 0 {
		return &t.Codes[place-1]
	}
	return nil
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
