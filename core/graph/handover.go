package graph

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// prepare initialises and checks the new blocks, and works out how they take over.
func (g *Graph) prepare(c *change, r request) (swap engine.Swap, err error) {
	old := c.before.byName()
	for _, m := range c.next.order {
		if m.node != nil {
			if err := g.checkInputs(old[m.Name], m); err != nil {
				return swap, err
			}
			continue
		}
		if err := g.initialise(m); err != nil {
			return swap, err
		}
		if r.guarded && len(m.node.Declared.Writes) > 0 {
			return swap, fmt.Errorf("%s would have to start its file again, which the page cannot do; run the flow anew with this setting", m.Name)
		}
		swap.New = append(swap.New, m.node)
	}
	if err := cmp.Or(c.next.check(), checkRewrites(c.added, slices.Concat(c.removed, g.replaced))); err != nil {
		return swap, err
	}
	for _, m := range c.removed {
		swap.Old = append(swap.Old, m.node)
	}
	for _, m := range c.added {
		for _, in := range m.inputs {
			if in.link != nil {
				swap.Links = append(swap.Links, in.link.engineLink())
			}
		}
	}
	swap.Handovers, err = g.handovers(c)
	return swap, err
}

// reformat is the error of a swap that would change a stream under a block that stays.
type reformat struct {
	error
	reader string // its unit
}

// checkInputs is for a block that is to stay. The writer of a link that closes a loop may not be there yet.
func (g *Graph) checkInputs(was, next *member) error {
	for i, in := range next.inputs {
		if in.link == nil || in.link.from.node == nil {
			continue
		}
		if err := g.checkFormat(was.inputs[i].link, in.link); err != nil {
			return err
		}
	}
	return nil
}

func (g *Graph) checkFormat(was, next *link) error {
	same := sameFormat
	if g.retuned {
		same = sameButForFrequency
	}
	if same(was.written(), next.written()) {
		return nil
	}
	return &reformat{reader: unitOf(next.to), error: next.At.Errorf("%s would change from %q to %q while %s reads it; keep its format, or run the flow again",
		next.From.Written, was.written(), next.written(), next.To.Written)}
}

func sameFormat(a, b block.Format) bool { return a.Matches(b) && maps.Equal(a.Attrs, b.Attrs) }

// sameButForFrequency leaves out the one attribute that a tag can bring up to date.
func sameButForFrequency(a, b block.Format) bool {
	const frequency = "frequency_hz"
	a.Attrs = maps.Clone(a.Attrs)
	b.Attrs = maps.Clone(b.Attrs)
	delete(a.Attrs, frequency)
	delete(b.Attrs, frequency)
	return sameFormat(a, b)
}

// checkRewrites refuses a new block that would start a file again.
func checkRewrites(added, earlier []*member) error {
	for _, m := range added {
		for _, old := range earlier {
			for _, path := range m.node.Declared.Writes {
				if slices.ContainsFunc(slices.Concat(old.node.Declared.Writes, old.node.Declared.Reads), func(other string) bool { return outfile.Same(path, other) }) {
					return m.At.Errorf("%s would write %s anew, which this run has used; give it another path", m.Name, path)
				}
			}
		}
	}
	return nil
}

// handovers pairs each output that a staying block reads with the new output that will feed it.
func (g *Graph) handovers(c *change) (list []engine.Handover, err error) {
	before := map[*engine.Node]*member{}
	for _, m := range c.before.members {
		before[m.node] = m
	}
	for _, l := range c.next.links {
		if before[l.from.node] != nil || before[l.to.node] == nil {
			continue
		}
		was := before[l.to.node].inputs[l.input].link
		if err := g.checkFormat(was, l); err != nil {
			return nil, err
		}
		h := engine.Handover{Old: was.from.node, OldOut: was.From.Port, New: l.from.node, NewOut: l.From.Port, Alike: was.from.Type == l.from.Type}
		switch i := slices.IndexFunc(list, func(other engine.Handover) bool { return other.Old == h.Old && other.OldOut == h.OldOut }); {
		case i < 0:
			list = append(list, h)
		case list[i] != h:
			return nil, l.At.Errorf("%s was one stream with another port, and would now differ from it; run the flow again", l.From.Written)
		}
	}
	return list, nil
}
