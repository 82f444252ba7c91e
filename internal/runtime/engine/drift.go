package engine

import (
	"math"
	"slices"
)

// drift is how far an output has fallen behind the rate that its block declared as exact. All of it is in the output's items.
//
// A block may hold items back, or run ahead, and still keep its rate. That shows by the time that
// its first items flow. A gate's lag goes on growing.
type drift struct {
	due     float64 // what the items consumed so far stand for
	lag     float64 // due, less what was produced; negative if the block is ahead
	flowing bool    // the block has both consumed and produced
	latency float64 // the largest |lag| until then
	onset   float64 // due, then
	steps   float64 // the lag that one step in and one step out explain
}

const (
	// ClockSlip is the share of its items that a block may add or drop as it follows a sample clock.
	ClockSlip = 1e-3
	// SlackSteps is the lag, in steps in and out, that is put down to where a step happens to end.
	SlackSteps = 2

	// A stray loses its tags for good, so it must be beyond doubt: twice its latency, eight steps, and this much more.
	strayItems, straySeconds = 4096, 1.0
	// A swap takes a block at its word once it has kept its rate for this long,
	evidenceItems, evidenceSeconds = 4096, 0.1
	// and takes it for a shut gate once it has given nothing for this long.
	silenceItems, silenceSeconds = 1 << 20, 1.0
)

// shorter returns, in items, the lesser of a count and a time.
func (s *stream) shorter(items, seconds float64) float64 {
	return min(items, seconds*s.format.Rate.Float())
}

// judged tells whether the stream's rate is a promise that anyone relies on.
func (s *stream) judged() bool {
	return !s.irregular && len(s.readers) > 0 && s.writer.splice() == nil && !s.writer.isSource()
}

// watchRates follows the step that n has just committed.
func (e *Engine) watchRates(n *Node) {
	if len(n.outputs) == 0 || len(n.inputs) == 0 {
		return
	}
	// In seconds: how far the slowest and the fastest input have got, and the longest step.
	least, most, step := math.Inf(1), 0.0, 0.0
	lost := 0.0 // seconds, which a block may fill with zeros
	consumed := false
	for i, r := range n.inputs {
		w := &n.step.In[i]
		if r.stream == nil {
			continue
		}
		if w.Ended {
			return // a block may drain as it likes
		}
		period := 1 / r.stream.format.Rate.Float()
		seconds := float64(max(r.index-r.origin+min(w.TagShift, 0), 0)) * period
		least = min(least, seconds)
		most = max(most, seconds)
		step = max(step, float64(max(r.need, 1))*period)
		lost = max(lost, r.lost*period)
		consumed = consumed || w.Consumed > 0
	}
	for i, s := range n.outputs {
		if !s.judged() {
			continue
		}
		rate, w := s.format.Rate.Float(), &n.step.Out[i]
		s.drift.note(float64(s.written-s.origin), least*rate, most*rate, step*rate+float64(max(s.need, 1)))
		// A lag counts only if the block is giving items and has room for more, and a lead only if it is taking them.
		willing := s.drift.lag > 0 && w.Produced > 0 && w.Items-w.Produced >= max(s.need, 1) || s.drift.lag < 0 && consumed
		margin := s.shorter(strayItems, straySeconds)
		if s.drift.lag < 0 {
			margin += lost * rate
		}
		if willing && s.drift.strays(margin) {
			e.markStray(s, i)
		}
	}
}

// note takes the items produced so far, and those that are due by the slowest and the fastest input.
func (d *drift) note(produced, least, most, steps float64) {
	d.due = most
	d.lag = min(max(produced, least), most) - produced
	d.steps = max(d.steps, steps)
	if !d.flowing {
		d.latency = max(d.latency, math.Abs(d.lag))
		d.onset = most
		d.flowing = produced > 0 && most > 0
	}
}

// beyond tells whether the lag is more than the given items and a slipping clock explain.
func (d *drift) beyond(items float64) bool { return math.Abs(d.lag) > items+ClockSlip*d.due }

func (d *drift) strays(margin float64) bool {
	return d.flowing && d.beyond(2*d.latency+8*d.steps+margin)
}

// grows tells whether the lag is more than it was at first. That is too little to accuse a block of, and enough to take care.
func (d *drift) grows() bool { return d.flowing && d.beyond(d.latency+SlackSteps*d.steps) }

func (e *Engine) markStray(s *stream, output int) {
	s.irregular = true
	for _, r := range s.writer.inputs {
		if len(r.forwards) > 0 {
			r.forwards[output].pending = nil
		}
	}
	e.config.Log.Warn().Str("block", s.writer.Name).Msgf(
		"output %q has given %d items where its rate promises %.0f, so it counts as irregular from here on, and no tag crosses to it; "+
			"declare it irregular in the block, and carry its tags", s.name, s.written-s.origin, s.drift.due)
}

// keepsRate tells whether an index of the stream follows from the indices of its block's inputs, and whether that is known yet.
func (s *stream) keepsRate() (keeps, known bool) {
	d, evidence := &s.drift, s.shorter(evidenceItems, evidenceSeconds)
	switch {
	case s.irregular || s.skew != 0 || d.grows():
		return false, true
	case !s.judged() || s.writer.state == finished:
		return true, true
	case !d.beyond(SlackSteps * d.steps):
		return true, d.due >= evidence
	case d.flowing:
		return true, d.due >= 2*d.onset+evidence
	}
	silent := d.due >= s.shorter(silenceItems, silenceSeconds)+2*d.steps
	return !silent, silent
}

// ratesKnown tells whether keepsRate knows of every output of the blocks.
func ratesKnown(nodes []*Node) bool {
	return !slices.ContainsFunc(nodes, func(n *Node) bool {
		return slices.ContainsFunc(n.outputs, func(s *stream) bool {
			_, known := s.keepsRate()
			return !known
		})
	})
}
