package flowfile

import "fmt"

// Place is where something was written: a key of a file, or a flag.
type Place struct {
	doc  *document
	key  []string
	flag string
	nth  int // with the key "connections", counts from 1 to an entry
	from causes
}

func (p Place) String() string {
	if p.doc == nil {
		return p.flag
	}
	return fmt.Sprintf("%s:%d", p.doc.name, p.doc.line(p.key, p.nth))
}

// Errorf returns an error that starts with the place. If the value there was computed from settings, it ends with those.
func (p Place) Errorf(format string, args ...any) error {
	if p.doc == nil {
		return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s: %w%s", p, fmt.Errorf(format, args...), p.from.blame())
}
