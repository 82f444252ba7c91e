package flowfile

import (
	"fmt"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"
)

// deadEnd is a part of a flow file that was passed over.
type deadEnd struct {
	vars    map[string]Value
	written any
	why     string
}

func (s *scope) passOver(written any, why string) {
	s.deadEnds = append(s.deadEnds, deadEnd{s.vars, written, why})
}

// Unused has a warning for the key of each setting that reaches no block that runs.
func (f *Flat) Unused(runs func(*Block) bool) map[string]string {
	warnings := map[string]string{}
	reached := map[*setting]bool{}
	idle := map[*setting]string{}
	for _, b := range f.Blocks {
		for _, v := range b.Params {
			for _, s := range v.At.from {
				if runs(b) {
					reached[s] = true
				} else {
					idle[s] = "nothing needs the output of " + b.Name
				}
			}
		}
	}
	for _, s := range f.settings {
		if s.shapes || s.dropped || reached[s] {
			continue
		}
		why := idle[s]
		if why == "" {
			why = f.whereStuck(s)
		}
		warnings[s.key] = fmt.Sprintf("%s has no effect, since %s", s.origin, why)
	}
	return warnings
}

func (f *Flat) whereStuck(s *setting) string {
	for _, end := range f.deadEnds {
		for _, name := range namesIn(end.written) {
			if slices.Contains(end.vars[name].At.from, s) {
				return end.why
			}
		}
	}
	return "no block reads it with the other settings as they are"
}

// namesIn lists the names in the expressions of a value, list or table.
func namesIn(written any) (names nameList) {
	switch written := written.(type) {
	case []any:
		for _, member := range written {
			names = append(names, namesIn(member)...)
		}
	case map[string]any:
		for _, member := range written {
			names = append(names, namesIn(member)...)
		}
	case string:
		for len(written) <= MaxStringBytes {
			_, code, after, found, _ := cut(written)
			if !found {
				break
			}
			if tree, err := parser.Parse(code); err == nil {
				ast.Walk(&tree.Node, &names)
			}
			written = after
		}
	}
	return names
}

type nameList []string

func (l *nameList) Visit(node *ast.Node) {
	if name, ok := (*node).(*ast.IdentifierNode); ok {
		*l = append(*l, name.Value)
	}
}
