package engine

import (
	"cmp"
	"fmt"
	"slices"
)

// placeSwap chooses the cuts from how far the streams have got, or in a replay from how far they had.
func (e *Engine) placeSwap(s Swap, parts []*part) (Place, error) {
	planned, replaying := e.plan.peek()
	if replaying && len(planned.Drains) != len(parts) {
		return Place{}, fmt.Errorf("%w: it replaced other blocks", ErrAstray)
	}
	place := Place{Reached: map[string]int64{}}
	for i, p := range parts {
		if replaying {
			p.drains = planned.Drains[i]
		} else {
			p.drains = p.mustDrain()
		}
		place.Drains = append(place.Drains, p.drains)
		if !replaying && (p.drains || p.retimes()) {
			if err := p.checkBetween(); err != nil {
				return Place{}, err
			}
		}
	}
	var astray error
	reached := func(from *stream) int64 {
		from = from.unspliced()
		if slices.Contains(s.New, from.writer) {
			return 0
		}
		index := max(from.reach(), from.spliced())
		if replaying {
			var known bool
			index, known = planned.Reached[from.String()]
			if !known || max(from.written, from.spliced()) > index {
				astray = fmt.Errorf("%w: %s is not where the swap found it", ErrAstray, from)
			}
		}
		place.Reached[from.String()] = index
		return index
	}
	err := chooseCuts(parts, reached)
	for _, n := range s.Old {
		place.Leaving = append(place.Leaving, n.Name)
		for _, out := range n.outputs {
			switch _, isCut := place.Reached[out.String()]; {
			case isCut:
			case n.isSource():
				reached(out)
			default: // a later hold with this name is for its successor
				place.Reached[out.String()] = endless
			}
		}
	}
	return place, cmp.Or(astray, err)
}

// spliced is how far the stream's splices have got. They may be ahead of a writer that started early.
func (s *stream) spliced() (written int64) {
	for _, r := range s.readers {
		if r.node.splice() != nil {
			written = max(written, r.node.outputs[0].written)
		}
	}
	return written
}

// sourcesHaveReached tells whether the old sources that no cut will stop have got to where a replayed swap stopped them.
func (p *part) sourcesHaveReached(planned Place) bool {
	for _, n := range p.old {
		for _, s := range n.outputs {
			if n.isSource() && s.irregular && n.state != finished && s.written < planned.Reached[s.String()] {
				return false
			}
		}
	}
	return true
}

// TakeOver returns the first item that a new block gives on its first output, or for a sink the first that it takes.
// It follows the Swap that gave the cut.
func (e *Engine) TakeOver(n *Node, cut Cut) int64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case len(n.outputs) > 0 && cut.AtInputs:
		return n.outputs[0].origin
	case len(n.outputs) > 0:
		return cut.Index(n.outputs[0].format.Rate)
	case n.firstInput() != nil:
		return n.firstInput().origin
	}
	return 0
}
