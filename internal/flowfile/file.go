// Package flowfile reads flow files, and flattens a flow and its subflows into blocks and connections.
package flowfile

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Version is that of the flow file format.
const Version = 1

// Limits on a flow. docs/flows.md lists them.
const (
	MaxFileBytes     = 1 << 20
	MaxBlocks        = 10_000 // subflows and disabled blocks count too
	MaxConnections   = 100_000
	MaxSubflowDepth  = 32
	MaxTOMLDepth     = 16
	MaxListLength    = 1 << 16
	MaxStringBytes   = 4096
	MaxExpressionLen = 1000
	MaxInitialItems  = 1 << 26
)

// File is a flow file as written. Its expressions are not yet evaluated.
type File struct {
	Source      Source
	Description string
	Vars        []block.Param // each Default as written
	Sweep       Sweep

	doc         *document
	include     []string
	derived     map[string]bool   // vars that cannot be set
	needs       map[string]string // what must hold for a var to be set
	blocks      []blockTable
	connections []connectionEntry
	inputs      []exposure
	outputs     []exposure
}

type blockTable struct {
	name string
	keys map[string]any
}

// exposure is a subflow's port, and the ports inside that it stands for.
type exposure struct {
	name  string
	inner []string
}

// stockDocuments spares each trial of a sweep the parsing of the embedded flows. Its keys are a name and a text.
var stockDocuments sync.Map

// Read loads and parses a flow file.
func Read(source Source) (*File, error) {
	data, err := source.Text()
	if err != nil {
		return nil, err
	}
	key := [2]string{source.String(), string(data)}
	if doc, ok := stockDocuments.Load(key); ok {
		return interpret(source, doc.(*document))
	}
	f, err := Parse(source, data)
	if err == nil && source.FS != nil {
		stockDocuments.Store(key, f.doc)
	}
	return f, err
}

// Parse parses the text of a flow file.
func Parse(source Source, data []byte) (*File, error) {
	doc, err := parseDocument(source.String(), data)
	if err != nil {
		return nil, err
	}
	return interpret(source, doc)
}

func interpret(source Source, doc *document) (f *File, err error) {
	f = &File{Source: source, doc: doc, derived: map[string]bool{}, needs: map[string]string{}}
	if err := f.checkVersion(); err != nil {
		return nil, err
	}
	known := []string{"version", "description", "include", "connections", "vars", "blocks", "inputs", "outputs", "sweep"}
	if err := f.onlyKeys(doc.root, known); err != nil {
		return nil, err
	}
	for _, part := range []func() error{f.readHeader, f.readVars, f.readBlocks, f.readConnections, f.readSweep} {
		if err := part(); err != nil {
			return nil, err
		}
	}
	if f.inputs, err = f.readExposures("inputs"); err != nil {
		return nil, err
	}
	f.outputs, err = f.readExposures("outputs")
	return f, err
}

// Settable lists the vars that are not derived.
func (f *File) Settable() []block.Param {
	return slices.DeleteFunc(slices.Clone(f.Vars), func(p block.Param) bool { return f.derived[p.Name] })
}

// Spec describes the file as a subflow.
func (f *File) Spec() block.Spec {
	spec := block.Spec{Name: f.Source.Name(), Help: f.Description, Params: f.Settable()}
	for _, e := range f.inputs {
		spec.Inputs = append(spec.Inputs, block.Port{Name: e.name, Help: "to " + strings.Join(e.inner, ", ")})
	}
	for _, e := range f.outputs {
		spec.Outputs = append(spec.Outputs, block.Port{Name: e.name, Help: "from " + strings.Join(e.inner, " or ")})
	}
	return spec
}

func (f *File) checkVersion() error {
	version, ok := f.doc.root["version"]
	if !ok {
		return f.doc.at().Errorf("the file has no version; start it with `version = %d`", Version)
	}
	if n, _ := block.Int.Convert(version); n != Version {
		return f.doc.at("version").Errorf("this flowrun reads version %d of the flow format, not %s; write `version = %[1]d` or upgrade flowrun",
			Version, block.Show(version))
	}
	return nil
}

func (f *File) onlyKeys(table map[string]any, known []string, path ...string) error {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if !slices.Contains(known, key) {
			return f.doc.at(append(path, key)...).Errorf("unknown key %q; %s", key, fixMisplaced(key, known))
		}
	}
	return nil
}

// fixMisplaced knows that TOML puts a key written after a [table] inside that table.
func fixMisplaced(key string, known []string) string {
	if key == "connections" || key == "include" {
		return "move it above the first [table], since TOML puts it in the table that it follows"
	}
	return suggest.Fix(key, known)
}

func (f *File) readHeader() (err error) {
	if v, ok := f.doc.root["description"]; ok {
		if f.Description, ok = v.(string); !ok {
			return f.doc.at("description").Errorf("description must be text in quotes")
		}
	}
	if v, ok := f.doc.root["include"]; ok {
		if f.include, err = stringList(v); err != nil {
			return f.doc.at("include").Errorf("include: %v", err)
		}
	}
	return nil
}

// stringList accepts one string too.
func stringList(v any) ([]string, error) {
	members, isList := v.([]any)
	if !isList {
		members = []any{v}
	}
	list := make([]string, len(members))
	for i, member := range members {
		var ok bool
		if list[i], ok = member.(string); !ok {
			return nil, errors.New(block.Show(member) + " is not text in quotes")
		}
	}
	return list, nil
}

// eachEntry visits the entries of a top-level table in the order written.
func (f *File) eachEntry(section string, visit func(name string, v any, at Place) error) error {
	v, present := f.doc.root[section]
	table, ok := v.(map[string]any)
	if present && !ok {
		return f.doc.at(section).Errorf("%s must be a table; start it with [%[1]s]", section)
	}
	for _, name := range f.doc.order(section) {
		at := f.doc.at(section, name)
		if !block.ValidName(name) {
			return at.Errorf("%s is no name for one of the %s; %s", block.Show(name), section, block.NameRule)
		}
		if name == "connections" {
			return at.Errorf("connections is among the %s; %s", section, fixMisplaced(name, nil))
		}
		if err := visit(name, table[name], at); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) readBlocks() error {
	return f.eachEntry("blocks", func(name string, v any, at Place) error {
		keys, _ := v.(map[string]any)
		if _, ok := keys["connections"]; ok {
			return f.doc.at("blocks", name, "connections").Errorf("connections is inside block %q; %s", name, fixMisplaced("connections", nil))
		}
		if _, ok := keys["type"].(string); !ok {
			return at.Errorf("block %q has no type; write [blocks.%[1]s] and under it, say, type = \"stream.copy\"", name)
		}
		f.blocks = append(f.blocks, blockTable{name, keys})
		return nil
	})
}

func (f *File) readExposures(section string) (list []exposure, err error) {
	err = f.eachEntry(section, func(name string, v any, at Place) error {
		inner, err := stringList(v)
		if err != nil {
			return at.Errorf("%s.%s: %v; name the ports inside, such as \"filter.in\"", section, name, err)
		}
		list = append(list, exposure{name, inner})
		return nil
	})
	return list, err
}
