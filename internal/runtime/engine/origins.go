package engine

import "slices"

// origins lists the blocks at which signals begin: the sources, and the head of each loop that no source feeds, which lives on its initial items.
func (e *Engine) origins() (origins []*Node) {
	sources := slices.DeleteFunc(slices.Clone(e.nodes), func(n *Node) bool { return !n.isSource() })
	fed := reachable(sources, (*Node).readers)
	for _, n := range e.nodes {
		headsLoop := slices.ContainsFunc(n.inputs, func(r *reader) bool { return r.closesLoop })
		if n.isSource() || headsLoop && !fed[n] {
			origins = append(origins, n)
		}
	}
	return origins
}

func (n *Node) readers() (readers []*Node) {
	for _, s := range n.outputs {
		for _, r := range s.readers {
			readers = append(readers, r.node)
		}
	}
	return readers
}
