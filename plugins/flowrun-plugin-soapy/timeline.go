package main

import "math"

// packet is the outcome of one read.
type packet struct {
	items       int
	timed       bool
	timeNs      int64 // of its first item, by the device's clock
	lossFollows bool  // the driver has reported an overflow
}

// longestLossS parts a loss from a step of the device's clock. A radio that is silent for far less has stalled.
const longestLossS = 60

// timeline finds what is missing between packets:
//
//	lost = (t − t₀)·rate − (items since t₀)
//
// t is a packet's timestamp, and t₀ the one before.
type timeline struct {
	rateHz float64

	anchored bool
	anchorNs int64 // t₀
	since    int64
	reported bool // the driver has told of a loss since the last items
	erratic  bool // the timestamps have run backwards, so they count nothing
}

// place returns the loss before a packet's items. If its length is not known, lost is 0 and uncounted is set.
func (t *timeline) place(p packet) (lost int64, uncounted bool) {
	if p.items > 0 {
		lost = t.measure(p)
		uncounted = t.reported && lost == 0
		t.reported = false
		t.since += int64(p.items)
	}
	if uncounted && !p.timed {
		t.anchored = false // or a later timestamp would count this loss again, in the wrong place
	}
	t.reported = t.reported || p.lossFollows
	return lost, uncounted
}

func (t *timeline) measure(p packet) (lost int64) {
	if !p.timed || t.erratic {
		return 0
	}
	if elapsedS := float64(p.timeNs-t.anchorNs) / 1e9; t.anchored && math.Abs(elapsedS-float64(t.since)/t.rateHz) < longestLossS {
		lost = int64(math.Round(elapsedS*t.rateHz)) - t.since
	}
	t.erratic = lost < 0
	t.anchored = true
	t.anchorNs = p.timeNs
	t.since = 0
	return max(lost, 0)
}
