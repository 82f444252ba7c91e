package graph

import (
	"os"
	"path/filepath"
	"slices"
)

const standardStream = "-"

// checkFiles refuses a run that would overwrite what it reads, or write one file twice.
func (d *design) checkFiles() error {
	type use struct{ path, by string }
	var uses []use
	for _, source := range d.files {
		if source.FS == nil {
			uses = append(uses, use{source.Path, "is part of the flow"})
		}
	}
	for _, m := range d.members {
		for _, path := range m.node.Declared.Reads {
			if path != standardStream {
				uses = append(uses, use{path, m.Name + " reads"})
			}
		}
		if slices.Contains(slices.Concat(m.node.Declared.Reads, m.node.Declared.Writes), standardStream) && m.node.Declared.PID != os.Getpid() {
			return m.At.Errorf("%s is in a process of its own, which has no standard input or output; give it a file, or do not isolate it", m.Name)
		}
	}
	for _, m := range d.members {
		for _, path := range m.node.Declared.Writes {
			for _, other := range uses {
				if sameFile(path, other.path) {
					return m.At.Errorf("%s would overwrite %s, which %s; choose another name for the output", m.Name, path, other.by)
				}
			}
			uses = append(uses, use{path, m.Name + " writes too"})
		}
	}
	return nil
}

// sameFile sees through links, and compares files that are not there yet by folder and name.
func sameFile(a, b string) bool {
	same := func(a, b string) bool {
		first, errA := os.Stat(a)
		second, errB := os.Stat(b)
		return errA == nil && errB == nil && os.SameFile(first, second)
	}
	if a == standardStream || b == standardStream {
		return a == b
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}
