package engine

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
			if r.stream != nil {
				want(r.stream.writer)
			}
		}
	}
	for _, n := range e.nodes {
		if n.isSink() {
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
