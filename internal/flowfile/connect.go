package flowfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Connection joins two blocks.
type Connection struct {
	From, To End
	Initial  int
	Format   *block.Format // as stated; nil if it is not
	At       Place
}

// End is one port of a block.
type End struct {
	Block   *Block
	Port    int    // position in the Spec's inputs or outputs
	Name    string // of the port, with its number if it is in a list
	Written string // as the connection names it, perhaps as a subflow's port
}

// connectionEntry is a member of the list of connections, as written.
type connectionEntry struct {
	chain, initial, format any
	at                     Place
}

func (f *File) readConnections() error {
	v, present := f.doc.root["connections"]
	list, ok := v.([]any)
	if present && !ok {
		return f.doc.at("connections").Errorf(`connections must be a list, such as ["a -> b", "b.out -> c.in"]`)
	}
	for i, member := range list {
		entry := connectionEntry{chain: member, initial: 0, format: "", at: f.doc.at("connections")}
		entry.at.nth = i + 1
		table, _ := member.(map[string]any)
		fields := map[string]*any{"connect": &entry.chain, "initial": &entry.initial, "format": &entry.format}
		for _, key := range slices.Sorted(maps.Keys(table)) {
			if fields[key] == nil {
				return entry.at.Errorf("a connection has no key %q; %s", key, suggest.Fix(key, slices.Collect(maps.Keys(fields))))
			}
			*fields[key] = table[key]
		}
		if _, ok := entry.chain.(string); !ok {
			return entry.at.Errorf(`a connection is "a -> b", or { connect = "a -> b", initial = 1, format = "…" }`)
		}
		f.connections = append(f.connections, entry)
	}
	return nil
}

// unit is what a connection can name: a block, or a subflow with the ports that it exposes.
type unit struct {
	name            string
	inputs, outputs []block.Port
	leaf            *Block
	inner           map[direction]map[string][]End
}

type direction string

const (
	input  direction = "input"
	output direction = "output"
)

func (u *unit) ports(d direction) []block.Port {
	if d == input {
		return u.inputs
	}
	return u.outputs
}

func portNames(ports []block.Port) (names []string) {
	for _, p := range ports {
		if p.List {
			names = append(names, p.Name+"0", p.Name+"1")
		} else {
			names = append(names, p.Name)
		}
	}
	return names
}

// lonePort is the port that needs no name: the only one, or the only one that is not optional.
func (u *unit) lonePort(d direction) (string, error) {
	ports := u.ports(d)
	if len(ports) > 1 {
		ports = slices.DeleteFunc(slices.Clone(ports), func(p block.Port) bool { return p.Optional })
	}
	switch {
	case len(u.ports(d)) == 0:
		return "", fmt.Errorf("%s has no %s; is the arrow the right way round?", u.name, d)
	case len(ports) != 1 || ports[0].List:
		names := portNames(u.ports(d))
		return "", fmt.Errorf("%s has several %ss (%s); name one, as in %[1]s.%[4]s", u.name, d, strings.Join(names, ", "), names[0])
	}
	return ports[0].Name, nil
}

// resolve finds the ports that "block" or "block.port" stands for. There are none if the
// block is disabled, or if it lacks a port that is marked with "?".
func (s *scope) resolve(text string, d direction) ([]End, error) {
	text, mayLack := strings.CutSuffix(strings.TrimSpace(text), "?")
	name, port, _ := strings.Cut(text, ".")
	u, known := s.own[name]
	if !known {
		return nil, fmt.Errorf("there is no block %q; %s", name, suggest.Fix(name, slices.Collect(maps.Keys(s.own))))
	}
	if u == nil {
		return nil, nil
	}
	return u.resolve(port, d, mayLack)
}

// resolve finds the blocks' ports behind one of the unit's. An empty name is its lone port.
func (u *unit) resolve(port string, d direction, mayLack bool) ([]End, error) {
	if port == "" {
		var err error
		if port, err = u.lonePort(d); err != nil {
			return nil, err
		}
	}
	index := slices.IndexFunc(u.ports(d), func(p block.Port) bool {
		_, member := p.Member(port)
		return member || p.Name == port && !p.List
	})
	switch {
	case index < 0 && mayLack:
		return nil, nil
	case index < 0:
		return nil, fmt.Errorf("%s has no %s %q; %s", u.name, d, port, suggest.Fix(port, portNames(u.ports(d))))
	}
	ends := []End{{Block: u.leaf, Port: index, Name: port}}
	if u.leaf == nil {
		ends = slices.Clone(u.inner[d][port])
	}
	for i := range ends {
		ends[i].Written = u.name + "." + port
	}
	return ends, nil
}

// connect adds the connections of "a -> b -> c". A port named in the middle is an input.
func (s *scope) connect(entry connectionEntry) error {
	c, chain, err := s.evaluateConnection(entry)
	if err != nil {
		return c.At.Errorf("%v", err)
	}
	for i := range len(chain) - 1 {
		source := chain[i]
		if i > 0 {
			source, _, _ = strings.Cut(source, ".")
		}
		from, err := s.resolve(source, output)
		if err != nil {
			return c.At.Errorf("%v", err)
		}
		to, err := s.resolve(chain[i+1], input)
		if err != nil {
			return c.At.Errorf("%v", err)
		}
		for _, c.From = range from {
			for _, c.To = range to {
				s.Connections = append(s.Connections, new(c))
			}
		}
		if len(s.Connections) > MaxConnections {
			return entry.at.Errorf("the flow has more than %d connections, which is the limit; split it into several runs", MaxConnections)
		}
	}
	return nil
}

func (s *scope) evaluateConnection(entry connectionEntry) (c Connection, chain []string, err error) {
	c.At = entry.at
	var values [3]any
	for i, field := range []struct {
		written any
		block.Param
	}{
		{entry.chain, block.Param{Name: "connect", Type: block.String}},
		{entry.initial, block.Param{Name: "initial", Type: block.Int, Min: new(0.0), Max: new(float64(MaxInitialItems))}},
		{entry.format, block.Param{Name: "format", Type: block.String}},
	} {
		var from causes
		if values[i], from, err = s.compute(field.written); err == nil {
			values[i], err = field.Check(values[i])
		}
		from.markShaping()
		c.At.from = c.At.from.with(from)
		if err != nil {
			return c, nil, fmt.Errorf("%s: %w", field.Name, err)
		}
	}
	c.Initial, _ = values[1].(int)
	if values[2] != "" {
		format, err := block.ParseFormat(fmt.Sprint(values[2]))
		if err != nil {
			return c, nil, err
		}
		c.Format = &format
	}
	chain = strings.Split(fmt.Sprint(values[0]), "->")
	if len(chain) < 2 || len(chain) > 2 && (c.Initial > 0 || c.Format != nil) {
		return c, nil, fmt.Errorf(`%s is not one connection; write "a -> b" or "a.out -> b.in"`, block.Show(values[0]))
	}
	return c, chain, nil
}

// expose returns the subflow as its parent sees it. at is the parent's table for it.
func (s *scope) expose(at Place) (*unit, error) {
	u := &unit{name: s.name, inner: map[direction]map[string][]End{input: {}, output: {}}}
	for _, d := range []direction{input, output} {
		exposures, ports := s.file.inputs, &u.inputs
		if d == output {
			exposures, ports = s.file.outputs, &u.outputs
		}
		for _, e := range exposures {
			ends, err := s.resolveAll(e.inner, d)
			if err != nil {
				return nil, s.file.doc.at(string(d)+"s", e.name).Errorf("%v", err)
			}
			optional := true
			for _, end := range ends {
				if d == output {
					optional = end.Block.Spec.Outputs[end.Port].Optional
					continue
				}
				optional = optional && end.Block.Spec.Inputs[end.Port].Optional
				if s.name != "" {
					end.Block.exposedAs[end.Name] = exposedInput{s.name + "." + e.name, at}
				}
			}
			*ports = append(*ports, block.Port{Name: e.name, Optional: optional})
			u.inner[d][e.name] = ends
		}
	}
	return u, nil
}

func (s *scope) resolveAll(names []string, d direction) (all []End, err error) {
	for _, name := range names {
		ends, err := s.resolve(name, d)
		if err != nil {
			return nil, err
		}
		all = append(all, ends...)
		if len(all) > MaxBlocks {
			return nil, fmt.Errorf("the port stands for more than %d others, which is the limit", MaxBlocks)
		}
	}
	if d == output && len(all) > 1 {
		return nil, fmt.Errorf("%s and %s both write this output; enable only one", all[0].Written, all[1].Written)
	}
	return all, nil
}
