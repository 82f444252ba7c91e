package block

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Spec describes a type of block.
type Spec struct {
	Name    string  `json:"name"`
	Help    string  `json:"help"`
	Inputs  []Port  `json:"inputs"`
	Outputs []Port  `json:"outputs"`
	Params  []Param `json:"params"`
}

// ReservedKeys are the keys of a block's table that belong to the engine, not to the block.
var ReservedKeys = []string{"type", "enabled", "isolate", "restart", "if_taken"}

var namePattern = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,63}$`)

// ValidName tells whether a plugin, block, port, parameter or var may be called name.
func ValidName(name string) bool { return namePattern.MatchString(name) }

// NameRule words ValidName for an error.
const NameRule = "use up to 64 letters, digits and underscores, and do not start with a digit"

// Validate says why no flow could use a block so described. It normalises the defaults.
func (s *Spec) Validate() error {
	seen := map[string]bool{}
	claim := func(what, name string) error {
		if !ValidName(name) {
			return fmt.Errorf("%s: bad %s name %q; %s", s.Name, what, name, NameRule)
		}
		if seen[what+name] {
			return fmt.Errorf("%s has two %ss called %q", s.Name, what, name)
		}
		seen[what+name] = true
		return nil
	}
	if err := claim("block", s.Name); err != nil {
		return err
	}
	for i, port := range slices.Concat(s.Inputs, s.Outputs) {
		what := "input"
		if i >= len(s.Inputs) {
			what = "output"
		}
		if err := claim(what, port.Name); err != nil {
			return err
		}
		unknown := slices.ContainsFunc(port.Elements(), func(element string) bool { return ElementBytes(element) == 0 })
		if unknown || port.List && what == "output" {
			return fmt.Errorf("%s: %s %q has an unknown element type, or is a list of outputs", s.Name, what, port.Name)
		}
	}
	for i, p := range s.Params {
		if err := claim("parameter", p.Name); err != nil {
			return err
		}
		if !p.Type.Valid() || slices.Contains(ReservedKeys, p.Name) {
			return fmt.Errorf("%s: parameter %q has an unknown type, or one of the reserved names %v", s.Name, p.Name, ReservedKeys)
		}
		if scalar, _ := p.Type.Scalar(); p.Live && scalar == Path {
			return fmt.Errorf("%s: parameter %q is a path, which cannot be live: a run's files are settled before it starts", s.Name, p.Name)
		}
		if p.Default != nil {
			var err error
			if s.Params[i].Default, err = p.Check(p.Default); err != nil {
				return fmt.Errorf("%s: default of %q: %w", s.Name, p.Name, err)
			}
		}
	}
	return nil
}

// Resolve checks the parameters given, and adds the defaults of the rest. Its errors are Faults.
func (s *Spec) Resolve(given map[string]any) (map[string]any, error) {
	resolved := make(map[string]any, len(s.Params))
	for _, p := range s.Params {
		v, ok := given[p.Name]
		if !ok {
			v = p.Default
		}
		if v == nil {
			return nil, &Fault{Param: p.Name, Message: "it has no default; give it a value"}
		}
		var err error
		if resolved[p.Name], err = p.Check(v); err != nil {
			return nil, &Fault{Param: p.Name, Message: err.Error()}
		}
	}
	for name := range given {
		if resolved[name] == nil {
			return nil, &Fault{Param: name, Message: "there is no such parameter; " + suggest.Fix(name, ParamNames(s.Params))}
		}
	}
	return resolved, nil
}
