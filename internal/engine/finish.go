package engine

import "slices"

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
	if e.retire(n) {
		e.retireUnwanted()
	}
}

// retire ends n, and tells whether a block that feeds it still runs.
func (e *Engine) retire(n *Node) (fed bool) {
	if n.state == finished {
		return false
	}
	n.state = finished
	e.unfinished--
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
			fed = fed || !r.stream.ended
		}
	}
	return fed
}

// retireUnwanted ends the blocks from which no path leads to a sink that still runs.
// Asking only whether a block has readers left would keep a loop alive.
func (e *Engine) retireUnwanted() {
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
	for _, n := range e.nodes {
		switch {
		case n.wanted:
		case n.state == running:
			n.stop = true
			n.Cancel()
		default:
			e.retire(n)
		}
	}
}

// Interrupt stops the sources. The rest of the graph drains.
func (e *Engine) Interrupt() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.interrupted = true
	fed := map[*Node]bool{}
	var feed func(n *Node)
	feed = func(n *Node) {
		for _, s := range n.outputs {
			for _, r := range s.readers {
				if !fed[r.node] {
					fed[r.node] = true
					feed(r.node)
				}
			}
		}
	}
	for _, n := range e.nodes {
		if n.isSource() {
			feed(n)
		}
	}
	for _, n := range e.nodes {
		// A loop that no source feeds lives on its initial items, and is a source itself.
		if n.isSource() || !fed[n] && slices.ContainsFunc(n.inputs, func(r *reader) bool { return r.dropTags }) {
			e.halt(n)
		}
		n.Cancel()
	}
	e.work.Broadcast()
}
