package graph

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

func init() {
	inspect.Of = func(graph any) inspect.Run { return inspector{graph.(*Graph)} }
}

// inspector is a graph as the live page sees it.
type inspector struct{ graph *Graph }

func (i inspector) Set(key, text string) (inspect.Change, error) {
	r := request{set: map[string]string{key: text}, guarded: true}
	made, err := i.graph.apply(r)
	return made.listed(r), err
}

func (i inspector) Pause(paused bool) { i.graph.engine.Pause(paused) }

func (i inspector) Shown() map[string]map[string]json.RawMessage { return i.graph.Shown() }

func (i inspector) Tap(name, output string, tap *engine.Tap) (block.Format, func(), error) {
	m := i.graph.current().byName()[name]
	if m == nil {
		return block.Format{}, nil, fmt.Errorf("the flow has no block %.100q", name)
	}
	port := slices.IndexFunc(m.Spec.Outputs, func(p block.Port) bool { return p.Name == output })
	if port < 0 {
		return block.Format{}, nil, fmt.Errorf("%s has no output %.100q", name, output)
	}
	detach, err := i.graph.engine.Tap(m.node, port, tap)
	return m.node.Declared.Outputs[port].Format, detach, err
}

func (i inspector) Status() inspect.Status {
	g := i.graph
	d := g.current()
	status := inspect.Status{Revision: d.revision}
	status.Signal, status.Total = g.Progress()
	var nodes []*engine.Node
	for _, m := range d.members {
		nodes = append(nodes, m.node)
	}
	loads, paused := g.engine.Loads(nodes)
	status.Paused = paused
	g.mu.Lock()
	defer g.mu.Unlock()
	for k, m := range d.members {
		load := loads[k]
		status.Blocks = append(status.Blocks, inspect.Load{
			Name: m.Name, Busy: load.Busy.Seconds(), Finished: load.Finished, Written: load.Written, Fill: load.Fill,
			Restarts: m.runner.restarts, Crash: m.runner.crash,
		})
	}
	status.Changes = append([]inspect.Change{}, g.changes...)
	return status
}

func (i inspector) Design() inspect.Design {
	g := i.graph
	d := g.current()
	design := inspect.Design{
		Revision: d.revision, Flow: g.source.Name(), Seed: g.header.Seed, Replaying: g.replay != nil,
		Vars: []inspect.Control{}, Subflows: []inspect.Unit{}, Connections: []inspect.Connection{},
		Settings: maps.Clone(d.reading.settings.Text),
	}
	if d.reading.endless {
		delete(design.Settings, durationVar)
	}
	members := d.byName()
	for _, use := range d.flat.Uses {
		unit := inspect.Unit{Name: use.Name, Type: use.File.Source.Name(), Help: use.File.Description, Controls: []inspect.Control{}}
		for _, v := range use.Vars {
			unit.Controls = append(unit.Controls, d.varControl(v, members))
		}
		if use.Name == "" {
			design.Description = unit.Help
			design.Vars = unit.Controls
		} else {
			design.Subflows = append(design.Subflows, unit)
		}
	}
	for _, m := range d.members {
		design.Blocks = append(design.Blocks, m.unit())
	}
	for _, l := range d.links {
		design.Connections = append(design.Connections, inspect.Connection{
			From: l.from.Name, Output: l.From.Name, To: l.to.Name, Input: l.To.Name, Format: l.format(), ClosesLoop: l.closesLoop,
		})
	}
	return design
}

func (m *member) unit() inspect.Unit {
	unit := inspect.Unit{Name: m.Name, Type: m.Type, Help: m.Spec.Help, Controls: []inspect.Control{}}
	for _, p := range m.Spec.Params {
		control := inspect.Control{Param: p, Key: m.Name + "." + p.Name, Value: m.value(p)}
		if isLocked(p, m.node.Declared) {
			control.Locked = lockedToThePage
		}
		unit.Controls = append(unit.Controls, control)
	}
	for _, port := range m.Spec.Outputs {
		unit.Outputs = append(unit.Outputs, port.Name)
	}
	return unit
}

// varControl describes a var by what it feeds. One that is passed on as it is takes the choices of its parameter.
func (d *design) varControl(v flowfile.Var, members map[string]*member) inspect.Control {
	feeds := d.flat.Feeds(v)
	control := inspect.Control{Param: v.Param, Key: v.Key, Value: v.Value, Idle: len(feeds) == 0 && !v.Shapes()}
	control.Default = nil // it may be an expression
	if d.reading.endless && v.Key == durationVar {
		control.Value = nil // the setting is ours, and not the user's
	}
	control.Live = len(feeds) > 0 && !v.Shapes()
	locked := namesPlace(v.Param)
	for _, fed := range feeds {
		control.Live = control.Live && fed.Param.Live
		text, isText := v.Value.(string)
		if !isText || fed.Block.Params[fed.Param.Name].V != any(text) {
			continue
		}
		locked = locked || isLocked(fed.Param, members[fed.Block.Name].node.Declared)
		if len(control.Choices) == 0 {
			control.Choices = fed.Param.Choices
		}
	}
	if locked {
		control.Locked = lockedToThePage
	}
	return control
}
