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
		if n.isSource() || !fed[n] && slices.ContainsFunc(n.inputs, func(r *reader) bool { return r.dropTags }) {
			origins = append(origins, n)
		}
	}
	return origins
}

// findPaced marks the blocks that the pace holds. Packets have no rate to speak of, so where a
// simulation begins with them, the block that sends them keeps the time, and their source keeps up with it.
func (e *Engine) findPaced() {
	for _, n := range e.nodes {
		n.paced = false
		n.senders = nil
	}
	if !e.pace.on {
		return
	}
	for _, n := range e.origins() {
		n.paced = true
	}
	for _, n := range e.nodes {
		if source := e.packetSourceOf(n); source != nil && !source.keepsOwnTime() {
			n.paced = true
			source.senders = append(source.senders, n.firstInput())
		}
	}
}

// packetSourceOf returns the source of the packets that a block turns into a stream, if it does that.
func (e *Engine) packetSourceOf(n *Node) *Node {
	if n.isSource() || len(n.outputs) == 0 || !n.outputs[0].irregular || n.outputs[0].carriesPackets() {
		return nil
	}
	for range e.nodes { // which bounds the walk round a loop
		s := n.firstInput().stream
		if !s.carriesPackets() {
			return nil
		}
		if n = s.unspliced().writer; n.isSource() {
			return n
		}
	}
	return nil
}
