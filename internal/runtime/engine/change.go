package engine

import (
	"fmt"
	"math/big"
	"slices"
)

// Change gives a running block new values, between two of its steps.
type Change struct {
	Node  *Node
	Apply func() error // is called without the lock. An error fails the run.
}

// Pin is where a change fell.
type Pin struct {
	// At is the item of the block's first input, or of a source's first output, before which its window ended.
	At int64 `json:"at"`
	// Index is the first item of its first output to which the change applies. A sink has At here. It is -1 if the block ended first.
	Index int64 `json:"index"`
}

// barrier ends a block's windows at an item.
type barrier struct {
	Pin
	apply func() error // nil while a replay has yet to bring the change
	done  bool
}

// Change returns when every block has its new values, or has ended. Blocks on one clock change at the same moment
// of the signal, the earliest that none has passed. One change or swap may be under way at a time.
func (e *Engine) Change(changes []Change) (Place, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.await(func() bool { return e.started }) || e.err != nil || e.interrupted {
		return Place{}, ErrEnded
	}
	defer e.pace.keepMoving()()
	planned, replaying := e.plan.next()
	if !replaying {
		var nodes []*Node
		for _, c := range changes {
			nodes = append(nodes, c.Node)
		}
		stillRuns := e.pause(nodes)
		planned.Pins = e.choosePins(changes)
		if !stillRuns {
			e.resume()
			return Place{}, ErrEnded
		}
	}
	barriers := map[*Node]*barrier{}
	for _, c := range changes {
		if pin, pinned := planned.Pins[c.Node.Name]; pinned {
			barriers[c.Node] = &barrier{Pin: Pin{At: pin.At, Index: -1}, apply: c.Apply}
			c.Node.barrier = barriers[c.Node]
			c.Node.restrained = true
		}
	}
	e.resume()
	e.await(func() bool {
		for n, b := range barriers {
			if !b.done && n.state != finished {
				return false
			}
		}
		return true
	})
	place := Place{Pins: map[string]Pin{}}
	var err error
	for n, b := range barriers {
		place.Pins[n.Name] = b.Pin
		if !b.done {
			err = ErrEnded
		}
	}
	return place, err
}

// choosePins leaves out the blocks that have finished.
func (e *Engine) choosePins(changes []Change) map[string]Pin {
	changes = slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return c.Node.state == finished })
	all, moments := clocks{}, map[*stream]*big.Rat{}
	for _, c := range changes {
		s, reached, _ := c.Node.pinned()
		moments[all.of(s)] = later(moments[all.of(s)], span(reached, s.format.Rate))
	}
	pins := map[string]Pin{}
	for _, c := range changes {
		s, _, step := c.Node.pinned()
		moment := Moment{moments[all.of(s)]}
		at := moment.Index(s.format.Rate)
		if span(at, s.format.Rate).Cmp(moment.Rat) < 0 {
			at++
		}
		origin := s.origin
		if r := c.Node.firstInput(); r != nil {
			origin = r.origin
		}
		pins[c.Node.Name] = Pin{At: origin + (at-origin+step-1)/step*step}
	}
	return pins
}

func (n *Node) firstInput() *reader {
	for _, r := range n.inputs {
		if r.stream != nil {
			return r
		}
	}
	return nil
}

// pinned returns the stream on which a block's changes are placed, its index there, and its step.
func (n *Node) pinned() (s *stream, reached, step int64) {
	if r := n.firstInput(); r != nil {
		return r.stream, r.index, int64(max(n.Declared.Inputs[r.port].Step, 1))
	}
	return n.outputs[0], n.outputs[0].written, int64(max(n.Declared.Outputs[0].Step, 1))
}

// atBarrier tells whether no whole step is left before it.
func (n *Node) atBarrier() bool {
	if n.barrier == nil {
		return false
	}
	_, reached, step := n.pinned()
	return n.barrier.At-reached < step
}

// applyChange takes the place of a step.
func (e *Engine) applyChange(n *Node) {
	b := n.barrier
	e.mu.Unlock()
	err := b.apply()
	e.mu.Lock()
	n.state = idle
	e.woken = nil
	e.settled.Broadcast()
	if err != nil {
		e.fail(fmt.Errorf("%s: %w", n.Name, err))
		return
	}
	b.done = true
	b.Index = n.position()
	n.barrier = nil
	e.restrain(n)
	if n.stop {
		e.finish(n)
	}
	e.wake(n)
}

func (n *Node) position() int64 {
	if len(n.outputs) > 0 {
		return n.outputs[0].written
	}
	if r := n.firstInput(); r != nil {
		return r.index
	}
	return 0
}

// Position is the next item of a block's first output, or of a sink's first input.
func (e *Engine) Position(n *Node) int64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	return n.position()
}

// TimeOf returns the seconds of signal before a block's pin, or unknown if its stream does not keep the signal's time.
func (e *Engine) TimeOf(n *Node, pin Pin, unknown float64) float64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	s, _, _ := n.pinned()
	if (clocks{}).of(s) != nil {
		return unknown
	}
	return float64(pin.At) / s.format.Rate.Float()
}
