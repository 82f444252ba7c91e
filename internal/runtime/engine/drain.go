package engine

import "slices"

// eachFeed visits the streams on which a part that drains is cut, with a reader's step and how far back it reaches.
func (p *part) eachFeed(visit func(s *stream, step int, reach int64)) {
	for _, n := range p.old {
		for _, r := range n.connected() {
			if p.isFeed(r.stream) {
				visit(r.stream, n.Declared.Inputs[r.port].Step, r.initial)
			}
		}
		for i, s := range n.outputs {
			if p.isFeed(s) {
				visit(s, n.Declared.Outputs[i].Step, 0)
			}
		}
	}
	for _, l := range p.links {
		if in := l.To.Declared.Inputs[l.In]; !p.has(l.From) {
			visit(l.From.outputs[l.Out], in.Step, int64(l.Initial+in.History))
		}
	}
}

// limitOf is the index at which a part that drains is cut on a stream. Only a feed has one.
func (p *part) limitOf(s *stream) int64 {
	if cut, isFeed := p.cuts[s.unspliced()]; isFeed {
		return cut.Index(s.format.Rate)
	}
	return endless
}

// startDraining stops the old sources that no cut will, and has the rest report their end.
func (e *Engine) startDraining(p *part) {
	for _, n := range p.old {
		n.drainsIn = p
	}
	for _, n := range p.old {
		switch {
		case n.state == finished:
			e.noteDrained(n)
		case n.isSource() && !slices.ContainsFunc(n.outputs, p.isFeed):
			e.dismiss(n)
		}
	}
	e.launchIfDrained(p)
}

// noteDrained follows the end of an old block of a part that drains.
func (e *Engine) noteDrained(n *Node) {
	// A reader that goes too, and reads through a splice, would otherwise wait for the new block's items.
	for _, s := range n.outputs {
		for _, r := range s.readers {
			if r.node.splice() == nil {
				continue
			}
			for _, behind := range r.node.outputs[0].readers {
				if behind.node.leaving {
					behind.limit = min(behind.limit, s.written+behind.initial)
					e.wake(behind.node)
				}
			}
		}
	}
	e.launchIfDrained(n.drainsIn)
}

// launchIfDrained starts the new blocks once the old have finished, with each output where the old one ended.
func (e *Engine) launchIfDrained(p *part) {
	if p.launched || slices.ContainsFunc(p.old, func(n *Node) bool { return n.state != finished }) {
		return
	}
	p.launched = true
	for _, n := range p.fresh {
		start := p.startOf(n)
		for i, s := range n.outputs {
			p.carryOn(s, start.Index(s.format.Rate), n.Declared.Outputs[i].Irregular)
		}
		n.awaits = nil
	}
	for _, n := range p.fresh {
		e.wake(n)
	}
}

// startOf is the moment at which a new block's inputs begin. Their writers have been placed, unless they close a loop.
func (p *part) startOf(n *Node) Moment {
	for _, r := range n.connected() {
		if r.stream.writer.awaits == nil {
			return Moment{span(r.origin, r.stream.format.Rate)}
		}
	}
	return p.cut
}

// carryOn places a new output. due is the index that its block's rates give it.
func (p *part) carryOn(s *stream, due int64, declaredIrregular bool) {
	origin := due
	if old, alike := p.forerunner(s); old != nil {
		origin = min(old.written, p.limitOf(old))
		if !s.carriesPackets() { // at another rate, the same time is another index
			origin = Moment{span(origin, old.format.Rate)}.Index(s.format.Rate)
		}
		s.irregular = s.irregular || alike && old.irregular && !old.declaredIrregular()
		for _, tag := range old.early {
			tag.Index = origin
			s.early = append(s.early, tag)
		}
	} else if declaredIrregular {
		origin = 0
	}
	if !declaredIrregular {
		s.skew = origin - due // the block may count on its indices agreeing
	}
	s.origin = origin
	s.written = origin
	s.rewound += origin
	for _, r := range s.readers {
		r.startAt(origin)
	}
	s.setReaders(s.readers)
}

// forerunner returns the old stream that s takes over from. One that no staying block reads matters only if it was irregular.
func (p *part) forerunner(s *stream) (old *stream, alike bool) {
	for _, h := range p.handovers {
		if h.New.outputs[h.NewOut] == s {
			return h.Old.outputs[h.OldOut], h.Alike
		}
	}
	for _, n := range p.old {
		for _, old := range n.outputs {
			if old.String() == s.String() && old.irregular && s.irregular {
				return old, false
			}
		}
	}
	return nil, false
}

func (s *stream) declaredIrregular() bool {
	return s.writer.Declared.Outputs[slices.Index(s.writer.outputs, s)].Irregular
}
