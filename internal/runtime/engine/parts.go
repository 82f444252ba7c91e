package engine

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// part is those blocks of a swap that are joined by streams, or that take one another's place.
//
// If all keep their rates, old and new overlap, and the cut falls on their outputs. Otherwise
// the part drains: the cut falls on its inputs, and the new blocks start when the old have finished.
type part struct {
	old, fresh []*Node
	links      []Link
	handovers  []Handover
	drains     bool
	launched   bool // its new blocks, after the old have drained

	start, cut Moment             // of a part that overlaps
	cuts       map[*stream]Moment // of a part that drains, by unspliced stream
}

// parts sorts the swap's blocks.
func (s Swap) parts() (parts []*part) {
	leaders := map[*Node]*Node{}
	var leader func(n *Node) *Node
	leader = func(n *Node) *Node {
		if leaders[n] != n {
			leaders[n] = leader(leaders[n])
		}
		return leaders[n]
	}
	unite := func(a, b *Node) {
		if leaders[a] != nil && leaders[b] != nil {
			leaders[leader(a)] = leader(b)
		}
	}
	named := map[string]*Node{}
	for _, n := range slices.Concat(s.Old, s.New) {
		leaders[n] = n
		unite(n, named[n.Name])
		named[n.Name] = n
	}
	for _, n := range s.Old {
		for _, r := range n.connected() {
			unite(n, r.stream.unspliced().writer)
		}
	}
	for _, l := range s.Links {
		unite(l.To, l.From)
	}
	for _, h := range s.Handovers {
		unite(h.Old, h.New)
	}

	byLeader := map[*Node]*part{}
	partOf := func(n *Node) *part {
		if byLeader[leader(n)] == nil {
			byLeader[leader(n)] = &part{}
			parts = append(parts, byLeader[leader(n)])
		}
		return byLeader[leader(n)]
	}
	for _, n := range s.Old {
		partOf(n).old = append(partOf(n).old, n)
	}
	for _, n := range s.New {
		partOf(n).fresh = append(partOf(n).fresh, n)
	}
	for _, l := range s.Links {
		partOf(l.To).links = append(partOf(l.To).links, l)
	}
	for _, h := range s.Handovers {
		partOf(h.New).handovers = append(partOf(h.New).handovers, h)
	}
	return parts
}

func (n *Node) connected() []*reader {
	return slices.DeleteFunc(slices.Clone(n.inputs), func(r *reader) bool { return r.stream == nil })
}

// mustDrain tells whether some stream of the part is known to have no rate to cut by.
func (p *part) mustDrain() bool {
	for _, n := range slices.Concat(p.old, p.fresh) {
		for _, s := range n.outputs {
			if keeps, _ := s.keepsRate(); !keeps {
				return true
			}
		}
	}
	// Steps at two rates meet seldom. If nothing outside depends on the place, the part may as well start afresh.
	if p.retimes() && len(p.handovers) == 0 && len(p.feeds()) == 0 && slices.ContainsFunc(p.old, (*Node).isSource) {
		return true
	}
	// An overlap waits for items yet to come, and the next packet may be long in coming.
	return slices.ContainsFunc(p.feeds(), (*stream).carriesPackets)
}

// retimes tells whether some stream of the part changes its rate.
func (p *part) retimes() bool {
	rates := map[string]block.Rate{}
	for _, n := range slices.Concat(p.old, p.fresh) {
		for _, s := range n.outputs {
			if rate, known := rates[s.String()]; known && rate != s.format.Rate {
				return true
			}
			rates[s.String()] = s.format.Rate
		}
	}
	return false
}

// decided tells whether the old blocks have shown enough of themselves for mustDrain to be final.
func (p *part) decided() bool { return p.mustDrain() || ratesKnown(p.old) }

func (p *part) has(n *Node) bool { return slices.Contains(p.old, n) || slices.Contains(p.fresh, n) }

// isFeed tells whether a part that drains is cut on the stream: it comes from outside, or from a source with a rate.
func (p *part) isFeed(s *stream) bool {
	s = s.unspliced()
	return !p.has(s.writer) || slices.Contains(p.old, s.writer) && s.writer.isSource() && !s.irregular
}

// feeds lists the streams that come into the part from outside.
func (p *part) feeds() (feeds []*stream) {
	for _, n := range p.old {
		for _, r := range n.connected() {
			feeds = append(feeds, r.stream.unspliced())
		}
	}
	for _, l := range p.links {
		feeds = append(feeds, l.From.outputs[l.Out])
	}
	return slices.DeleteFunc(feeds, func(s *stream) bool { return p.has(s.writer) })
}

// clock is the one on which the part is cut. Each feed of packets has a cut of its own.
func (p *part) clock(all clocks) *stream {
	for _, s := range p.feeds() {
		if !s.carriesPackets() {
			return all.of(s)
		}
	}
	return nil
}
