package engine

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
