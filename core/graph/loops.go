package graph

import (
	"math"
	"slices"
	"strings"
)

// sort orders the members so that each follows its writers. A link with initial items and a
// stated format imposes no order, which is what lets it close a loop.
func (d *design) sort() error {
	const entered, placed = 1, 2
	state := map[*member]int{}
	var path []*link
	var place func(m *member) error
	place = func(m *member) error {
		state[m] = entered
		for _, in := range m.inputs {
			l := in.link
			if l == nil || l.Initial > 0 && l.Format != nil || state[l.from] == placed {
				continue
			}
			path = append(path, l)
			if state[l.from] == entered {
				return openLoop(path[slices.IndexFunc(path, func(p *link) bool { return p.to == l.from }):])
			}
			if err := place(l.from); err != nil {
				return err
			}
			path = path[:len(path)-1]
		}
		state[m], d.order = placed, append(d.order, m)
		return nil
	}
	for _, m := range d.members {
		if state[m] == 0 {
			if err := place(m); err != nil {
				return err
			}
		}
	}
	for _, l := range d.links {
		l.closesLoop = l.Initial > 0 && l.Format != nil && downstream(l.to)[l.from]
	}
	return nil
}

// openLoop explains a loop that cannot start. Its links run upstream.
func openLoop(loop []*link) error {
	names, culprit := []string{loop[0].to.Name}, loop[0]
	for _, l := range slices.Backward(loop) {
		if names = append(names, l.to.Name); l.Initial > 0 {
			culprit = l
		}
	}
	lacks := "has no initial items"
	if culprit.Initial > 0 {
		lacks = "does not state its format"
	}
	return culprit.At.Errorf("the loop %s %s; write one of its connections as\n  { connect = \"%s -> %s\", initial = %d, format = \"samples cf32 @ 1e6\" }",
		strings.Join(names, " -> "), lacks, culprit.From.Written, culprit.To.Written, max(culprit.Initial, 1))
}

func downstream(start *member) map[*member]bool {
	seen := map[*member]bool{start: true}
	for todo := []*member{start}; len(todo) > 0; todo = todo[1:] {
		for _, l := range todo[0].readers {
			if !seen[l.to] {
				seen[l.to], todo = true, append(todo, l.to)
			}
		}
	}
	return seen
}

// window returns the step and the look-ahead of the link's reader, and its initial items, in seconds.
func (l *link) window() (step, lookAhead, initial float64) {
	declared, rate := l.to.node.Declared.Inputs[l.input], l.format().Rate.Float()
	return float64(declared.Step) / rate, float64(declared.LookAhead) / rate, float64(l.Initial) / rate
}

// checkLoops refuses a loop that would starve. Round it, the initial items must span all the
// look-aheads, and the longest step besides:
//
//	Σ initial/rate ≥ Σ lookAhead/rate + max step/rate
func (d *design) checkLoops() error {
	for _, closing := range d.links {
		if !closing.closesLoop {
			continue
		}
		before, after := d.slack(closing, true), d.slack(closing, false)
		step, lookAhead, initial := closing.window()
		needed := lookAhead + step - before[closing.from]
		for _, l := range d.links {
			a, onWay := before[l.from]
			b, onWayBack := after[l.to]
			if step, ahead, spare := l.window(); onWay && onWayBack && l != closing {
				needed = max(needed, lookAhead+step+ahead-spare-a-b)
			}
		}
		const rounding = 1e-9
		if needed*(1-rounding) > initial {
			items := math.Ceil(needed * (1 - rounding) * closing.format().Rate.Float())
			return closing.At.Errorf("the loop through %s -> %s has %d initial items, too few for the steps and look-ahead of its blocks; give it initial = %.0f",
				closing.From.Written, closing.To.Written, closing.Initial, items)
		}
	}
	return nil
}

// slack finds, by Bellman and Ford, the least of initial items less look-ahead, in seconds, on
// any path from the closing link's reader to each member, or from each member to its writer.
func (d *design) slack(closing *link, forward bool) map[*member]float64 {
	least, order := map[*member]float64{closing.to: 0}, slices.Clone(d.order)
	if !forward {
		least = map[*member]float64{closing.from: 0}
		slices.Reverse(order)
	}
	// In this order one pass settles all but the links that close loops.
	passes := 1
	for _, l := range d.links {
		if l.closesLoop && l != closing {
			passes++
		}
	}
	for changed := true; changed && passes > 0; passes-- {
		changed = false
		for _, m := range order {
			for _, l := range m.readers {
				near, far := l.from, l.to
				if !forward {
					near, far = far, near
				}
				base, reached := least[near]
				_, lookAhead, initial := l.window()
				if old, seen := least[far]; l != closing && reached && (!seen || base+initial-lookAhead < old) {
					least[far], changed = base+initial-lookAhead, true
				}
			}
		}
	}
	return least
}
