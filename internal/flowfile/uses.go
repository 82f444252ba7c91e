package flowfile

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Use is one use of a flow file: the flow itself, or a subflow in it.
type Use struct {
	Name string // empty for the flow itself
	File *File
	Vars []Var // those that can be set
	// Folders is where its subflows are looked for.
	Folders []Source
}

// Var is a var of a Use, as it stands.
type Var struct {
	block.Param
	Key   string // for a setting
	Value any

	mark *setting
}

// Fed is a parameter that was computed from a var.
type Fed struct {
	Block *Block
	Param block.Param
}

func (s *scope) noteUse() *Use {
	if !s.library.Trace {
		return nil
	}
	use := &Use{Name: s.name, File: s.file, Folders: s.library.Folders(s.folders...)}
	s.Uses = append(s.Uses, use)
	return use
}

// mark lists a var, and returns its value with a mark that whatever is computed from it will carry.
func (u *Use) mark(p block.Param, v Value) Value {
	mark := &setting{isMark: true}
	u.Vars = append(u.Vars, Var{Param: p, Key: qualifier(u.Name) + p.Name, Value: v.V, mark: mark})
	v.At.from = v.At.from.with(causes{mark})
	return v
}

// markChoice notes that the value names a block's type.
func (v Value) markChoice() {
	for _, s := range v.At.from {
		s.choosesType = true
	}
}

// Shapes tells whether the var has a say in which blocks there are, or how they are joined.
func (v Var) Shapes() bool { return v.mark.shapes }

// ChoosesType tells whether it has a say in some block's type.
func (v Var) ChoosesType() bool { return v.mark.choosesType }

// Feeds lists the parameters that depend on a var, with the other settings as they are.
func (f *Flat) Feeds(v Var) (fed []Fed) {
	for _, b := range f.Blocks {
		for _, p := range b.Spec.Params {
			if slices.Contains(b.Params[p.Name].At.from, v.mark) {
				fed = append(fed, Fed{b, p})
			}
		}
	}
	return fed
}
