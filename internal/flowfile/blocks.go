package flowfile

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// entry is a block's table, in a scope.
type entry struct {
	*scope
	table blockTable
	path  string
}

func (e entry) at(key ...string) Place {
	return e.file.doc.at(append([]string{"blocks", e.table.name}, key...)...)
}

// option evaluates one of the engine's own keys.
func (e entry) option(p block.Param) (Value, error) {
	v, ok, err := e.set.take(e.path, p)
	written, present := e.table.keys[p.Name]
	switch {
	case ok:
		v.At.from.markShaping()
		return v, err
	case !present:
		return Value{V: p.Default}, nil
	}
	if v, err = e.value(written, e.at(p.Name)); err != nil {
		return v, err
	}
	v.At.from.markShaping()
	return settle(p, qualifier(e.path), v, Source{})
}

func (e entry) policy() (policy, error) {
	isolate, err := e.option(block.Param{Name: "isolate", Type: block.Bool, Default: e.inherit.isolate})
	if err != nil {
		return policy{}, err
	}
	restart, err := e.option(block.Param{Name: "restart", Type: block.Int, Default: e.inherit.restart, Min: new(0.0)})
	times, _ := restart.V.(int)
	return policy{isolate.V == true, times}, err
}

func (s *scope) addBlock(table blockTable) (*unit, error) {
	e := entry{s, table, path.Join(s.name, table.name)}
	s.names = append(s.names, e.path)
	if len(s.names) > MaxBlocks {
		return nil, e.at().Errorf("the flow has more than %d blocks, which is the limit; split it into several runs", MaxBlocks)
	}
	enabled, err := e.option(block.Param{Name: "enabled", Type: block.Bool, Default: true})
	if err != nil || enabled.V == false {
		s.disabled[e.path] = true
		s.passOver(table.keys, e.whyDisabled(enabled))
		return nil, err
	}
	kind, err := e.option(block.Param{Name: "type", Type: block.String})
	if err != nil {
		return nil, err
	}
	kind.markChoice()
	how, err := e.policy()
	if err != nil {
		return nil, err
	}
	if name, _ := kind.V.(string); strings.Contains(name, ".") {
		return e.addLeaf(name, kind.At, how)
	}
	return e.addSubflow(fmt.Sprint(kind.V), kind.At, how)
}

func (e entry) whyDisabled(enabled Value) string {
	written, _ := e.table.keys["enabled"].(string)
	if condition, whole := wholeExpression(written); whole && enabled.At.flag == "" {
		return fmt.Sprintf("%s runs only if %s", e.path, condition)
	}
	return e.path + " is disabled"
}

// arguments evaluates the parameters that the table gives to a type that declares params.
func (e entry) arguments(blockType string, params []block.Param) (map[string]Value, error) {
	names, given := block.ParamNames(params), map[string]Value{}
	add := func(name string, written any, at Place) error {
		e.yieldToLater(name, written)
		if override := e.set[e.path][name]; override != nil {
			e.passOver(written, override.origin+" overrides it")
			return nil
		}
		v, err := e.value(written, at)
		if err == nil {
			given[name], err = settle(params[slices.Index(names, name)], qualifier(e.path), v, e.file.Source.folder())
		}
		return err
	}
	offered, isTable := e.table.keys["if_taken"].(map[string]any)
	if _, present := e.table.keys["if_taken"]; present && !isTable {
		return nil, e.at("if_taken").Errorf(`if_taken must be a table, such as { tpr = "${tpr}" }`)
	}
	for _, name := range slices.Sorted(maps.Keys(offered)) {
		if !slices.Contains(names, name) {
			e.passOver(offered[name], fmt.Sprintf("%s is %s, which takes no %s", e.path, blockType, name))
			continue
		}
		if err := add(name, offered[name], e.at("if_taken", name)); err != nil {
			return nil, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(e.table.keys)) {
		if slices.Contains(block.ReservedKeys, name) {
			continue
		}
		if !slices.Contains(names, name) {
			fix := suggest.Fix(name, names)
			if suggest.Nearest(name, names) == "" && suggest.Nearest(name, block.ReservedKeys) != "" {
				fix = suggest.Fix(name, block.ReservedKeys)
			}
			return nil, e.at(name).Errorf("%s has no parameter %q; %s", blockType, name, fix)
		}
		if err := add(name, e.table.keys[name], e.at(name)); err != nil {
			return nil, err
		}
	}
	return given, nil
}

// yieldToLater drops an earlier setting of a parameter, if the table computes it from a var that has been set since.
func (e entry) yieldToLater(name string, written any) {
	if override := e.set[e.path][name]; override == nil || !override.earlier {
		return
	}
	_, from, _ := e.compute(written) // an error is found again
	if slices.ContainsFunc(from.given(), func(s *setting) bool { return !s.earlier }) {
		e.set.drop(e.path, name)
	}
}

func (e entry) addLeaf(blockType string, typeAt Place, how policy) (*unit, error) {
	spec, err := e.catalogue.Spec(blockType)
	if err != nil {
		return nil, typeAt.Errorf("%s: %w", e.path, err)
	}
	if err := e.checkSettings(e.path, blockType+" has no parameter", spec.Params); err != nil {
		return nil, err
	}
	b := &Block{
		Name: e.path, Type: blockType, Spec: spec, Isolate: how.isolate, Restart: how.restart, At: e.at(),
		exposedAs: map[string]exposedInput{},
	}
	if b.Params, err = e.arguments(blockType, spec.Params); err != nil {
		return nil, err
	}
	for _, p := range spec.Params {
		v, ok, err := e.set.take(e.path, p)
		switch {
		case err != nil:
			return nil, err
		case ok:
			b.Params[p.Name] = v
		case p.Default == nil && b.Params[p.Name].V == nil:
			return nil, b.At.Errorf("%s needs the parameter %q (%s); add it to [blocks.%s]", blockType, p.Name, p.Help, e.table.name)
		}
	}
	e.Blocks = append(e.Blocks, b)
	return &unit{name: e.path, leaf: b, inputs: spec.Inputs, outputs: spec.Outputs}, nil
}

func (e entry) addSubflow(name string, typeAt Place, how policy) (*unit, error) {
	source, known, ok := FindSubflow(name, e.library.Folders(e.folders...))
	if !ok {
		return nil, typeAt.Errorf("%s: there is no subflow %q; %s", e.path, name, FixSubflow(name, known, e.catalogue))
	}
	identity := source.identity()
	if e.parsed[identity] == nil {
		f, err := e.library.Read(source)
		if err != nil {
			return nil, err
		}
		e.parsed[identity] = f
		e.Files = append(e.Files, source)
	}
	f := e.parsed[identity]
	if first := slices.Index(e.active, f); first >= 0 {
		var chain []string
		for _, link := range e.active[first:] {
			chain = append(chain, link.Source.Name())
		}
		return nil, e.at("type").Errorf("subflow %q includes itself (%s -> %[1]s); give this block another type", name, strings.Join(chain, " -> "))
	}
	if len(e.active) > MaxSubflowDepth {
		return nil, e.at("type").Errorf("subflows nest deeper than the limit of %d; merge some of them", MaxSubflowDepth)
	}
	given, err := e.arguments(name, f.Settable())
	if err != nil {
		return nil, err
	}
	return e.expansion.expand(&scope{file: f, name: e.path, folders: e.folders, inherit: how}, given, e.at())
}

// FixSubflow suggests what an unknown subflow meant: one that is known, or a block type
// that was written without its first half.
func FixSubflow(name string, known []string, catalogue Catalogue) string {
	for _, blockType := range catalogue.Types() {
		if strings.HasSuffix(blockType, "."+name) {
			return fmt.Sprintf("did you mean the block %q?", blockType)
		}
	}
	if suggest.Nearest(name, known) != "" {
		return suggest.Fix(name, known)
	}
	return suggest.Fix(name, known) + ", or name its folder with --include"
}
