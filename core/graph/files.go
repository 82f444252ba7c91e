package graph

import (
	"os"
	"path/filepath"
)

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
			uses = append(uses, use{path, m.Name + " reads"})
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
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}
