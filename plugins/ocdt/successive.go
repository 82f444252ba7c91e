package ocdt

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type successiveBlock struct {
	_ struct{} `help:"Detects the best stream, cancels it, and goes on to the next."`
	detectorPorts
	decisionSettings
	Scope string `param:"scope" default:"across" choices:"across,within" help:"a stream's whole burst at a time, or every stream in turn within each block"`

	detectors *detectors
}

func (b *successiveBlock) Init(env sdk.Env) (err error) {
	if b.Scope == "within" && b.Decisions == "decoder" {
		return sdk.BadParam("scope", `the decoder needs a whole burst; use "across", or set decisions to "soft"`)
	}
	b.detectors, err = b.open(env, func(e *equaliser) method {
		return &successive{
			decider: newDecider(b.decisionSettings, e.format, e.modem),
			within:  b.Scope == "within",
			order:   make([]int, e.format.Streams),
			decided: make([]int, e.format.Streams),
		}
	})
	return err
}

func (b *successiveBlock) Work() error { return b.work(b.detectors) }

// successive is successive interference cancellation. Each stream is detected less the decisions on the better ones.
// With mⱼ the decisions on stream j, and Hⱼ its channel, stream k is detected in
//
//	y − Σⱼ Hⱼ·mⱼ,  over the streams j that rank before k
type successive struct {
	decider *decider
	within  bool  // each block, and not across the whole burst
	order   []int // of the streams, best first
	decided []int // by stream: the places of its grid whose decisions are final
}

func (c *successive) detect(e *equaliser) (diverged bool) {
	e.updateWeights(e.streams)
	rank(c.order, e.streams, e.modem.Carriers)
	if c.within && !e.cyclic { // blocks between prefixes are independent, so there the two are one
		c.withinBlocks(e)
	} else {
		c.acrossBlocks(e)
	}
	return false
}

// rank orders the streams by Σ ln(variance) over the subcarriers in use, least first. It is an insertion sort.
func rank(order []int, streams []stream, carriers []int) {
	logError := func(i int) (sum float64) {
		for _, c := range carriers {
			sum += math.Log(float64(streams[i].variance[c]))
		}
		return sum
	}
	for i := range order {
		own := logError(i)
		at := i
		for at > 0 && logError(order[at-1]) > own {
			order[at] = order[at-1]
			at--
		}
		order[at] = i
	}
}

// acrossBlocks takes a stream's whole burst at a time, so that an earlier stream is cancelled
// on both sides of a block too (figure 11; equations 46 and 47).
func (c *successive) acrossBlocks(e *equaliser) {
	for turn, i := range c.order {
		s := &e.streams[i]
		e.detect(e.streams[i : i+1])
		if turn < len(c.order)-1 {
			c.decider.decideAndCancel(e, s, 0, s.recorded)
		}
	}
}

// withinBlocks takes every stream in turn within each block (equations 38 to 45). Earlier blocks' decisions are already cancelled.
// A stream is also cancelled, for this block alone, over the better half of the tail, which the later streams' last samples reach into.
func (c *successive) withinBlocks(e *equaliser) {
	placesBefore := func(s *stream, sample int) int { return min(e.placesBefore(s, sample), s.recorded) }
	clear(c.decided)
	first, end := e.extent(e.streams)
	for at := first; at < end; at += e.kept() {
		keptEnd := at + e.kept()
		widenedFirst := max(at-e.head/2, 0)
		widenedEnd := min(keptEnd+e.tail/2, end)
		for _, i := range c.order {
			s := &e.streams[i]
			alone := e.streams[i : i+1]
			to := placesBefore(s, widenedEnd)
			e.updateWeights(alone)
			e.filterBlock(alone, at-e.head, widenedFirst, widenedEnd)
			e.demodulate(s, c.decided[i], to)
			c.decider.decideAndCancel(e, s, c.decided[i], to)
		}
		for i := range e.streams {
			s := &e.streams[i]
			c.decided[i] = placesBefore(s, keptEnd)
			c.decider.restore(e, s, c.decided[i], placesBefore(s, widenedEnd))
			e.markUncancelled(s)
		}
	}
}
