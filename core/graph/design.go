package graph

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// design is a flat flow whose connections make sense, port by port.
type design struct {
	members  []*member // in the order of the file
	order    []*member // each after those that give it its formats
	links    []*link
	flat     *flowfile.Flat
	reading  reading // that gave it, with the texts that it used
	revision int
}

// member is a block of a design.
type member struct {
	*flowfile.Block
	inputs  []inlet // with lists spread out
	readers []*link

	node   *engine.Node // once initialised
	runner *runner
	cancel context.CancelFunc
	report block.Report
}

// given returns the parameters that the flow gives the block.
func (m *member) given() map[string]any {
	params := map[string]any{}
	for name, v := range m.Params {
		params[name] = v.V
	}
	return params
}

// value is that of one of its parameters, given or not.
func (m *member) value(p block.Param) any {
	if v, given := m.Params[p.Name]; given {
		return v.V
	}
	return p.Default
}

// inlet is one input of a member.
type inlet struct {
	port int
	name string
	link *link // nil if an optional input is not connected
}

type link struct {
	*flowfile.Connection
	from, to   *member
	input      int // position in to.inputs
	closesLoop bool
}

// format is what the link carries. Unless it is stated, its writer must be initialised.
func (l *link) format() block.Format {
	if l.Format != nil {
		return *l.Format
	}
	return l.written()
}

func (l *link) written() block.Format { return l.from.node.Declared.Outputs[l.From.Port].Format }

// refuse is the error for a link whose ends disagree.
func (l *link) refuse(gives, reader string) error {
	return l.At.Errorf("cannot connect %s to %s\n  %[1]s gives %[3]s; %[2]s %[4]s", l.From.Written, l.To.Written, gives, reader)
}

func newDesign(flat *flowfile.Flat) (*design, error) {
	d := &design{flat: flat}
	if len(flat.Blocks) == 0 {
		return nil, fmt.Errorf("%s:1: the flow has no enabled block; add a table such as [blocks.source]", flat.Files[0])
	}
	members := map[*flowfile.Block]*member{}
	for _, b := range flat.Blocks {
		members[b] = &member{Block: b}
		d.members = append(d.members, members[b])
	}
	feeds := map[*member]map[string]*link{}
	for _, c := range flat.Connections {
		l := &link{Connection: c, from: members[c.From.Block], to: members[c.To.Block]}
		if feeds[l.to] == nil {
			feeds[l.to] = map[string]*link{}
		}
		if first := feeds[l.to][c.To.Name]; first != nil {
			return nil, c.At.Errorf("%s has two writers, %s and %s (%s); remove one, or join them with math.add",
				c.To.Written, c.From.Written, first.From.Written, first.At)
		}
		if err := l.checkPorts(); err != nil {
			return nil, err
		}
		feeds[l.to][c.To.Name] = l
		l.from.readers = append(l.from.readers, l)
		d.links = append(d.links, l)
	}
	for _, m := range d.members {
		if err := m.layInputs(feeds[m]); err != nil {
			return nil, err
		}
	}
	return d, d.sort()
}

// checkPorts compares what the two ports declare, before any format is known.
func (l *link) checkPorts() error {
	out, in := l.from.Spec.Outputs[l.From.Port], l.to.Spec.Inputs[l.To.Port]
	if !out.Meets(in) {
		return l.refuse(out.Carries(), "takes "+in.Carries()+conversion(out, in))
	}
	return nil
}

// layInputs lists the member's inputs, given the link that feeds each, by name.
func (m *member) layInputs(feeds map[string]*link) error {
	for port, p := range m.Spec.Inputs {
		names := []string{p.Name}
		if p.List {
			// The numbers only give the order, so a disabled block may leave a gap.
			names = nil
			for name, l := range feeds {
				if l.To.Port == port {
					names = append(names, name)
				}
			}
			slices.SortFunc(names, func(a, b string) int {
				first, _ := p.Member(a)
				second, _ := p.Member(b)
				return first - second
			})
			if len(names) == 0 && !p.Optional {
				names = []string{p.Name + "0"}
			}
		}
		for _, name := range names {
			l := feeds[name]
			if l == nil && !p.Optional {
				full, at := m.InputName(name)
				return at.Errorf("input %s is not connected; connect an output to it, or enable the block that should feed it (it takes %s)", full, p.Carries())
			}
			if l != nil {
				l.input = len(m.inputs)
			}
			m.inputs = append(m.inputs, inlet{port, name, l})
		}
	}
	return nil
}

func (d *design) nodes() []*engine.Node {
	nodes := make([]*engine.Node, len(d.order))
	for i, m := range d.order {
		nodes[i] = m.node
	}
	return nodes
}

// closeAll ends the blocks that were initialised, and keeps what they report.
func closeAll(members []*member) (err error) {
	for _, m := range members {
		if m.node == nil {
			continue
		}
		m.cancel()
		var failure error
		m.report, failure = m.node.Instance.Close()
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", m.Name, failure))
		}
	}
	return err
}

// releaseAll follows closeAll. With commit, files take their names, until one cannot.
func releaseAll(members []*member, commit bool) (err error) {
	for _, m := range members {
		if m.node == nil {
			continue
		}
		if failure := m.node.Instance.Release(commit && err == nil); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", m.Name, failure))
		}
	}
	return err
}

// discard ends blocks that never ran, and so have nothing to lose or to tell.
func discard(members []*member) {
	_ = closeAll(members)
	_ = releaseAll(members, false)
}
