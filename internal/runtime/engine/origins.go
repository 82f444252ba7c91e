package engine

import "slices"

// origins lists the blocks at which signals begin: the sources, and the head of each loop that no source feeds, which lives on its initial items.
func (e *Engine) origins() (origins []*Node) {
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
		headsLoop := slices.ContainsFunc(n.inputs, func(r *reader) bool { return r.closesLoop })
		if n.isSource() || headsLoop && !fed[n] {
			origins = append(origins, n)
		}
	}
	return origins
}
