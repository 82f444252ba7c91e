package block

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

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

// Port describes an input or output. An empty Kind or Element stands for any.
// Element may also give a choice, as "f32|cf32", or be a PacketElement.
type Port struct {
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Element  string `json:"element"`
	Help     string `json:"help"`
	Optional bool   `json:"optional"`
	List     bool   `json:"list"` // stands for NAME0, NAME1, …, as many as are connected
}

// Elements lists the elements that the port may carry. It is empty if any will do.
func (p Port) Elements() []string {
	return strings.FieldsFunc(p.Element, func(r rune) bool { return r == '|' })
}

// Accepts tells whether a stream of format f may pass through the port.
func (p Port) Accepts(f Format) bool {
	if layout, ok := PacketsOf(f); ok && p.Kind == PacketKind && p.Element == PacketElement(layout.Payload) {
		return true
	}
	if _, ok := p.Payload(); ok {
		return false
	}
	return (p.Kind == "" || p.Kind == f.Kind) && (p.Element == "" || slices.Contains(p.Elements(), f.Element))
}

// Meets tells whether some stream could pass through both ports.
func (p Port) Meets(other Port) bool {
	if p.Kind != "" && other.Kind != "" && p.Kind != other.Kind {
		return false
	}
	if p.Element == "" || other.Element == "" {
		return true
	}
	return slices.ContainsFunc(p.Elements(), func(element string) bool { return slices.Contains(other.Elements(), element) })
}

// Carries names the port's kind and element: "samples (cf32)".
func (p Port) Carries() string {
	elements := strings.Join(p.Elements(), " or ")
	payload, isPackets := p.Payload()
	switch {
	case isPackets:
		return p.Kind + " (" + payload + ")"
	case p.Kind == "" && p.Element == "":
		return "anything"
	case p.Kind == "":
		return "any kind (" + elements + ")"
	case p.Element == "" || strings.HasPrefix(p.Element, "{"):
		return p.Kind
	}
	return p.Kind + " (" + elements + ")"
}

// Member returns the position that name has in a list port, and whether it names one.
func (p Port) Member(name string) (int, bool) {
	digits, ok := strings.CutPrefix(name, p.Name)
	n, err := strconv.Atoi(digits)
	return n, p.List && ok && err == nil && n >= 0 && strconv.Itoa(n) == digits
}

// Param describes a block's parameter or a flow's var. With a nil Default it is required.
type Param struct {
	Name    string    `json:"name"`
	Type    ValueType `json:"type"`
	Default any       `json:"default"`
	Min     *float64  `json:"min,omitempty"`
	Max     *float64  `json:"max,omitempty"`
	Choices []string  `json:"choices,omitempty"`
	Help    string    `json:"help"`
	Live    bool      `json:"live,omitempty"` // the block takes a new value while it runs: see Live
}

// Check converts v to the parameter's type and holds it to the range and choices.
func (p Param) Check(v any) (any, error) {
	v, err := p.Type.Convert(v)
	if err != nil {
		return nil, err
	}
	members, isList := v.([]any)
	if !isList {
		members = []any{v}
	}
	for _, member := range members {
		if text, ok := member.(string); ok && len(p.Choices) > 0 && !slices.Contains(p.Choices, text) {
			return nil, fmt.Errorf("%s is not a choice; %s", Show(text), suggest.Fix(text, p.Choices))
		}
		if number, err := Float.Convert(member); err == nil {
			if x, _ := number.(float64); p.Min != nil && x < *p.Min || p.Max != nil && x > *p.Max {
				return nil, fmt.Errorf("%v is out of range; give %s", member, p.Range())
			}
		}
	}
	return v, nil
}

// Range words the values that are allowed, or is empty if all are.
func (p Param) Range() string {
	switch {
	case len(p.Choices) > 0:
		return strings.Join(p.Choices, ", ")
	case p.Min != nil && p.Max != nil:
		return fmt.Sprintf("%.10g to %.10g", *p.Min, *p.Max)
	case p.Min != nil:
		return fmt.Sprintf("at least %.10g", *p.Min)
	case p.Max != nil:
		return fmt.Sprintf("at most %.10g", *p.Max)
	}
	return ""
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

// ParamNames lists the names of params.
func ParamNames(params []Param) []string {
	names := make([]string, len(params))
	for i, p := range params {
		names[i] = p.Name
	}
	return names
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
