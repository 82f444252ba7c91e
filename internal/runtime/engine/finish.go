package engine

import (
	"time"
)

// halt finishes n as soon as it is not in a step.
func (e *Engine) halt(n *Node) {
	if n.state == running {
		n.stop = true
		return
	}
	e.finish(n)
}

// finish ends n's outputs, and stops whatever ran only to feed it.
func (e *Engine) finish(n *Node) {
	if n.state != finished {
		e.retire(n)
		e.dismissFeeders(n)
	}
}

// retire ends n.
func (e *Engine) retire(n *Node) {
	if n.state == finished {
		return
	}
	n.state = finished
	e.unfinished--
	n.endTaps()
	e.settled.Broadcast()
	for _, s := range n.outputs {
		s.ended = true
		for _, r := range s.readers {
			e.wake(r.node)
		}
	}
	for _, r := range n.inputs {
		r.detached, r.tags = true, nil
		if r.stream != nil {
			e.wake(r.stream.writer)
		}
	}
	if n.drainsIn != nil {
		e.noteDrained(n)
	}
	if e.trailed && n.sink && !n.trails && !n.leaving {
		e.stopForTrailers()
	}
}

// dismiss ends a block that is no longer wanted, as soon as it is not in a step.
func (e *Engine) dismiss(n *Node) {
	if n.state != running {
		e.retire(n)
		return
	}
	n.stop = true
	n.Cancel()
}

// dismissFeeders is retireUnwanted for the blocks above n alone, so that its cost does not grow with the graph.
func (e *Engine) dismissFeeders(n *Node) {
	for _, r := range n.inputs {
		if r.stream == nil {
			continue
		}
		writer := r.stream.writer
		if writer.state == finished || writer.stop {
			continue
		}
		e.searches++
		if !writer.reachesSink(e.searches) {
			e.dismiss(writer)
			e.dismissFeeders(writer)
		}
	}
}

// reachesSink tells whether a path leads from n to a sink that still runs. search is new for each question.
func (n *Node) reachesSink(search int) bool {
	if n.state == finished || n.searched == search {
		return false
	}
	n.searched = search
	if n.sink {
		return true
	}
	for _, s := range n.outputs {
		for range s.readers {
			if r := s.readers[s.lead]; !r.detached && r.node.reachesSink(search) {
				return true
			}
			s.lead = (s.lead + 1) % len(s.readers)
		}
	}
	return false
}

// retireUnwanted ends the blocks from which no path leads to a sink that still runs.
// Asking only whether a block has readers left would keep a loop alive.
func (e *Engine) retireUnwanted() {
	e.findWanted()
	for _, n := range e.nodes {
		if !n.wanted {
			e.dismiss(n)
		}
	}
}

// WillRun tells, before the run, whether anything wants the block's work.
func (n *Node) WillRun() bool { return n.wanted }

func (e *Engine) findWanted() {
	for _, n := range e.nodes {
		n.wanted = false
	}
	var want func(n *Node)
	want = func(n *Node) {
		if n.wanted || n.state == finished {
			return
		}
		n.wanted = true
		for _, r := range n.inputs {
			if r.stream != nil && !r.detached {
				want(r.stream.writer)
			}
		}
	}
	for _, n := range e.nodes {
		if n.sink {
			want(n)
		}
	}
}

// Interrupt stops the sources. The rest of the graph drains.
func (e *Engine) Interrupt() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.interrupted = true
	e.interruptedAt = time.Since(e.epoch)
	e.pace.on = false
	e.follow(nil)
	for _, n := range e.origins() {
		e.halt(n)
	}
	for _, n := range e.nodes {
		n.Cancel()
	}
	e.work.Broadcast()
}
