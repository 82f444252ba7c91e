package graph

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// retuning gives a block new values of its live parameters.
type retuning struct {
	member *member
	params map[string]any // those that differ
}

// errNotLive is for values that a block accepts, but with which it would need other formats or windows.
var errNotLive = errors.New("the blocks cannot take these values as they run")

// retune makes a change that swaps nothing. The outcome is nil if nothing has changed.
func (g *Graph) retune(c *change, r request) (*outcome, error) {
	var changes []engine.Change
	var members []*member
	for _, each := range c.retunings {
		if err := g.rehearse(each.member); err != nil {
			return nil, err
		}
		members = append(members, each.member)
		changes = append(changes, engine.Change{Node: each.member.node, Apply: each.apply})
	}
	made := &outcome{}
	var err error
	if len(changes) > 0 {
		made.place, err = g.engine.Change(changes)
	}
	if len(changes) > 0 && len(made.place.Pins) == 0 {
		return nil, whyNoPin(members[0], err)
	}
	g.adopt(c.next)
	g.retuned = g.retuned || len(changes) > 0
	members = slices.DeleteFunc(members, func(m *member) bool {
		pin, pinned := made.place.Pins[m.Name]
		return !pinned || pin.Index < 0
	})
	for _, m := range members {
		made.Changed = append(made.Changed, m.Name)
		m.announcePin(made.place.Pins[m.Name], r)
	}
	made.Seconds, _ = g.Progress()
	if m := r.subject(members); m != nil {
		pin := made.place.Pins[m.Name]
		made.Index = pin.Index
		made.Seconds = g.engine.TimeOf(m.node, pin, made.Seconds)
	} else if m := r.subject(c.next.members); m != nil {
		made.Index = g.engine.Position(m.node)
	}
	return made, err
}

func whyNoPin(m *member, err error) error {
	if err != nil {
		return err
	}
	return fmt.Errorf("%s has finished, so it cannot be changed", m.Name)
}

// rehearse has a block of the same type check the new values. One that holds a device or a file cannot be there twice.
func (g *Graph) rehearse(m *member) error {
	was := m.node.Declared
	if was.Waits || len(was.Writes) > 0 {
		return nil
	}
	g.mu.Lock()
	blockType, setup := m.runner.blockType, m.runner.setup
	g.mu.Unlock()
	setup.Params = m.given()
	setup.Log = zerolog.Nop()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	instance, declared, err := blockType.New(ctx, setup)
	if err != nil {
		return blame(m.locate(err))
	}
	_, _ = instance.Close() // it never ran, and so has nothing to lose or to tell
	_ = instance.Release(false)
	if !samePorts(declared, was) || declared.Waits || len(declared.Writes) > 0 {
		return errNotLive
	}
	return nil
}

func samePorts(a, b *block.Declared) bool {
	sameOutput := func(a, b block.OutputDeclared) bool {
		return sameButForFrequency(a.Format, b.Format) && a.Step == b.Step && a.Total == b.Total && a.Irregular == b.Irregular
	}
	return slices.Equal(a.Inputs, b.Inputs) && slices.EqualFunc(a.Outputs, b.Outputs, sameOutput)
}

// apply takes the place of a step. A restart makes the block with the new values.
func (t retuning) apply() error {
	r := t.member.runner
	r.graph.mu.Lock()
	r.setup.Params = t.member.given()
	r.graph.mu.Unlock()
	live, ok := r.Instance.(block.Live)
	if !ok {
		return errors.New("it has live parameters, and no way to change them")
	}
	if err := live.Change(t.params); !isLost(err) { // the next step finds that out too
		return err
	}
	return nil
}

// announcePin logs where a block changed. A slider makes many changes a second, so only an edit's is shown by default.
func (m *member) announcePin(pin engine.Pin, r request) {
	level := zerolog.DebugLevel
	if r.reload {
		level = zerolog.InfoLevel
	}
	port := m.Spec.Inputs
	if len(m.Spec.Outputs) > 0 {
		port = m.Spec.Outputs
	}
	m.runner.graph.options.Log.WithLevel(level).Str("block", m.Name).Msgf("changed at index %d of %s.%s", pin.Index, m.Name, port[0].Name)
}
