package graph

import (
	"context"
	"errors"
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// build initialises the blocks, so that formats flow downstream, and connects them.
func (g *Graph) build(d *design) error {
	for _, m := range d.order {
		if err := g.initialise(m); err != nil {
			return err
		}
	}
	if err := d.check(); err != nil {
		return err
	}
	for _, l := range d.links {
		l.engineLink().Connect()
	}
	err := engine.CheckRings(d.nodes())
	if tooLarge := (*engine.RingError)(nil); errors.As(err, &tooLarge) {
		for _, m := range d.members {
			if m.node == tooLarge.Node {
				return m.At.Errorf("%w", err)
			}
		}
	}
	return err
}

// check makes the checks that need every block's declarations.
func (d *design) check() error {
	for _, l := range d.links {
		if l.Format != nil && !l.Format.Matches(l.written()) {
			return l.At.Errorf("the connection states %q, and %s gives %q; make them agree", l.Format, l.From.Written, l.written())
		}
	}
	if err := d.checkLoops(); err != nil {
		return err
	}
	return d.checkFiles()
}

func (l *link) engineLink() engine.Link {
	return engine.Link{From: l.from.node, Out: l.From.Port, To: l.to.node, In: l.input, Initial: l.Initial, ClosesLoop: l.closesLoop}
}

func (g *Graph) initialise(m *member) error {
	setup, err := g.setup(m)
	if err != nil {
		return err
	}
	blockType, err := g.typeOf(m.Block)
	if err != nil {
		return m.At.Errorf("%s: %w", m.Name, err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	unwatch := context.AfterFunc(g.catalog.Context(), cancel) // Init may wait, as for a header in a pipe
	instance, declared, err := blockType.New(ctx, setup)
	unwatch()
	if err != nil {
		cancel()
		return m.locate(err)
	}
	m.runner = &runner{Instance: instance, blockType: blockType, graph: g, block: m.Block, ctx: ctx, setup: setup, declared: declared, pid: declared.PID}
	var inputs, outputs []string
	for _, in := range m.inputs {
		inputs = append(inputs, in.name)
	}
	for _, out := range m.Spec.Outputs {
		outputs = append(outputs, out.Name)
	}
	if m.node, err = engine.NewNode(m.Name, m.runner, declared, inputs, outputs); err != nil {
		cancel()
		_, _ = instance.Close() // err says more
		return m.locate(err)
	}
	m.cancel, m.node.Cancel = cancel, cancel
	m.node.Onlooker = m.IsTap
	return nil
}

// typeOf puts a built-in block in a process if it is to be restarted, since only a process can be.
func (g *Graph) typeOf(b *flowfile.Block) (block.Type, error) {
	return g.catalog.Type(b.Type, b.Isolate || b.Restart > 0)
}

func (g *Graph) setup(m *member) (block.Setup, error) {
	setup := block.Setup{
		Name: m.Name, Seed: g.header.Seed, Params: m.given(), Outputs: make([]block.OutputSetup, len(m.Spec.Outputs)),
		Workers: engine.Workers(g.options.Threads), Log: g.options.Log.With().Str("block", m.Name).Logger(),
	}
	for _, in := range m.inputs {
		s := block.InputSetup{Port: in.port, Name: in.name, Connected: in.link != nil}
		if s.Connected {
			port := m.Spec.Inputs[in.port]
			s.Format = in.link.format()
			if !port.Accepts(s.Format) {
				fix := conversion(block.Port{Kind: s.Format.Kind, Element: s.Format.Element}, port)
				return setup, in.link.refuse(carried(s.Format), "takes "+port.Carries()+fix)
			}
		}
		setup.Inputs = append(setup.Inputs, s)
	}
	for _, l := range m.readers {
		setup.Outputs[l.From.Port].Connected = true
	}
	return setup, nil
}

// carried names a format's kind and element, as a port's are named.
func carried(f block.Format) string {
	if layout, ok := block.PacketsOf(f); ok {
		f.Element = layout.Payload
	}
	return fmt.Sprintf("%s (%s)", f.Kind, f.Element)
}

// locate points an error of Init at the parameter or connection that it is about.
func (m *member) locate(err error) error {
	if fault := (*block.Fault)(nil); errors.As(err, &fault) {
		if m.IsTap {
			return m.At.Errorf("%s", fault.Message)
		}
		if v, given := m.Params[fault.Param]; given {
			return v.At.Errorf("%s.%s: %s", m.Name, fault.Param, fault.Message)
		}
		for _, in := range m.inputs {
			if in.name == fault.Input && in.link != nil {
				return m.blameInheritedRate(in.link, in.link.refuse(in.link.format().String(), fault.Message))
			}
		}
		return m.At.Errorf("%s.%w", m.Name, fault)
	}
	return m.At.Errorf("%s: %w", m.Name, err)
}
