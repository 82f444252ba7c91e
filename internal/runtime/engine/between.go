package engine

import (
	"fmt"
	"slices"
)

// Between is the error of a swap that needs more blocks to be swapped with it: those that lie between two of its own, as a channel does
// between a transmitter and a receiver. If those two drained, the receiver would wait for items that the transmitter no longer gives.
// If they overlapped at a new rate, the new receiver would lock to the old transmitter.
type Between struct{ Names []string }

func (b *Between) Error() string {
	return fmt.Sprintf("%v lie between the blocks that change, and must change with them", b.Names)
}

// checkBetween returns a Between if the part feeds itself through blocks that stay. A loop is no such case, since one cut serves it.
func (p *part) checkBetween() error {
	downstream := reachable(p.old, func(n *Node) (readers []*Node) {
		for _, s := range n.outputs {
			for _, r := range s.readers {
				if !r.closesLoop {
					readers = append(readers, r.node)
				}
			}
		}
		return readers
	})
	upstream := reachable(p.old, func(n *Node) (writers []*Node) {
		for _, r := range n.connected() {
			if !r.closesLoop {
				writers = append(writers, r.stream.writer)
			}
		}
		return writers
	})
	var names []string
	for n := range downstream {
		if upstream[n] && !p.has(n) && n.splice() == nil {
			names = append(names, n.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	return &Between{Names: names}
}

// reachable has the blocks that lie one step or more from any of some.
func reachable(from []*Node, next func(*Node) []*Node) map[*Node]bool {
	reached := map[*Node]bool{}
	for waiting := slices.Clone(from); len(waiting) > 0; waiting = waiting[1:] {
		for _, n := range next(waiting[0]) {
			if !reached[n] {
				reached[n] = true
				waiting = append(waiting, n)
			}
		}
	}
	return reached
}
