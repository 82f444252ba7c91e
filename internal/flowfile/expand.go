package flowfile

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Flat is a flow with its vars applied and its subflows spread out.
type Flat struct {
	Blocks      []*Block
	Connections []*Connection
	Files       []Source // the flow and the subflows that it uses
	Uses        []*Use   // of each file, the flow's first; only with Library.Trace

	settings causes
	deadEnds []deadEnd
}

// Block is one enabled block. Inside a subflow its name is a path: "rx/combine".
type Block struct {
	Name    string
	Type    string
	Spec    *block.Spec
	Params  map[string]Value // those that were given
	Isolate bool
	Restart int
	IsTap   bool
	At      Place

	exposedAs map[string]exposedInput // by the block's own input
}

// exposedInput is the outermost name of an input that subflows expose.
type exposedInput struct {
	name string
	at   Place
}

// InputName returns what the user would call an input in order to connect it, and where.
func (b *Block) InputName(port string) (string, Place) {
	if exposed, ok := b.exposedAs[port]; ok {
		return exposed.name, exposed.at
	}
	return b.Name + "." + port, b.At
}

// Catalogue describes block types, such as "filter.fir".
type Catalogue interface {
	Spec(blockType string) (*block.Spec, error)
	// Types lists the types that are known without starting a plugin.
	Types() []string
}

type expansion struct {
	Flat
	library   Library
	catalogue Catalogue
	set       pending
	parsed    map[string]*File
	active    []*File // the subflows being expanded, outermost first
	names     []string
	disabled  map[string]bool
	units     map[string]*unit // of every scope, by path; nil for a disabled one
	spent     int              // on expressions
}

// scope is one use of a flow file.
type scope struct {
	*expansion
	evaluator
	file    *File
	name    string // empty for the flow itself
	folders []Source
	own     map[string]*unit // by name; nil for a disabled one
	inherit policy
}

// policy is how blocks are run. A subflow's applies to all the blocks inside it.
type policy struct {
	isolate bool
	restart int
}

// Expand flattens a flow.
func Expand(f *File, set Settings, library Library, catalogue Catalogue) (*Flat, error) {
	x := &expansion{library: library, catalogue: catalogue, parsed: map[string]*File{}, disabled: map[string]bool{}, units: map[string]*unit{}}
	x.set, x.settings = groupSettings(set)
	x.Files = []Source{f.Source}
	if f.Sweep.Flow != "" {
		return nil, f.doc.at("sweep", "flow").Errorf("this file is a sweep of %s, and no flow itself; run it with `flowrun sweep`", f.Sweep.Flow)
	}
	if _, err := x.expand(&scope{file: f}, nil, f.doc.at("vars")); err != nil {
		return nil, err
	}
	for _, owner := range slices.Sorted(maps.Keys(x.set)) {
		for name := range x.set[owner] {
			x.set.drop(owner, name)
		}
		switch unused := slices.Sorted(maps.Keys(x.set[owner])); {
		case len(unused) == 0:
		case x.disabled[owner]:
			return nil, x.set[owner][unused[0]].place().Errorf("block %q is disabled; enable it, or leave this out", owner)
		default:
			return nil, x.set[owner][unused[0]].place().Errorf("the flow has no block %q; %s", owner, suggest.Fix(owner, x.names))
		}
	}
	for i, tap := range library.Taps {
		if err := x.addTap(i, tap); err != nil {
			return nil, err
		}
	}
	return &x.Flat, nil
}

func (x *expansion) expand(s *scope, given map[string]Value, at Place) (*unit, error) {
	s.expansion = x
	s.evaluator = evaluator{vars: map[string]Value{"reporting": {x.library.Reporting, at}, "live": {x.library.Live, at}}, cost: &x.spent}
	s.own = map[string]*unit{}
	x.active = append(x.active, s.file)
	defer func() { x.active = x.active[:len(x.active)-1] }()
	var included []Source
	for _, folder := range s.file.include {
		included = append(included, s.file.Source.folder().join(folder))
	}
	s.folders = append(included, s.folders...)
	if err := s.bindVars(given, at); err != nil {
		return nil, err
	}
	for _, table := range s.file.blocks {
		u, err := s.addBlock(table)
		if err != nil {
			return nil, err
		}
		s.own[table.name] = u
		x.units[path.Join(s.name, table.name)] = u
	}
	for _, entry := range s.file.connections {
		if err := s.connect(entry); err != nil {
			return nil, err
		}
	}
	return s.expose(at)
}

// bindVars gives each var its value. A default may use the vars above it.
func (s *scope) bindVars(given map[string]Value, at Place) error {
	what := "the flow has no var"
	if s.name != "" {
		what = s.file.Source.Name() + " has no parameter"
	}
	if err := s.checkSettings(s.name, what, s.file.Settable()); err != nil {
		return err
	}
	use := s.noteUse()
	for _, p := range s.file.Vars {
		if s.set[s.name][p.Name] != nil && s.checkNeeds(p.Name, at) != nil {
			s.set.drop(s.name, p.Name)
		}
		v, ok, err := s.set.take(s.name, p)
		switch {
		case ok:
			err = cmp.Or(err, s.checkNeeds(p.Name, v.At))
		case given[p.Name].V != nil:
			v = given[p.Name]
		case p.Default == nil:
			err = at.Errorf("%s%s has no default; give it a value, as with --set %[1]s%[2]s=…", qualifier(s.name), p.Name)
		default:
			if v, err = s.value(p.Default, s.file.doc.at("vars", p.Name)); err == nil {
				v, err = settle(p, qualifier(s.name), v, s.file.Source.folder())
			}
		}
		if err != nil {
			return err
		}
		if use != nil && !s.file.derived[p.Name] {
			v = use.mark(p, v)
		}
		s.vars[p.Name] = v
	}
	return nil
}

// checkNeeds refuses a setting that would have no effect.
func (s *scope) checkNeeds(name string, at Place) error {
	condition := s.file.needs[name]
	if condition == "" {
		return nil
	}
	holds, err := s.value(condition, s.file.doc.at("vars", name))
	if err == nil && holds.V != true {
		err = at.Errorf("it has no effect unless %s is true; set that too, or leave this out", strings.Trim(condition, "${}"))
	}
	return err
}

func (s *scope) checkSettings(owner, what string, params []block.Param) error {
	names := block.ParamNames(params)
	for _, name := range slices.Sorted(maps.Keys(s.set[owner])) {
		if !slices.Contains(names, name) && !s.set.drop(owner, name) {
			return s.set[owner][name].place().Errorf("%s %q; %s", what, name, suggest.Fix(name, names))
		}
	}
	return nil
}
