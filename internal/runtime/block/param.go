package block

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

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

// ParamNames lists the names of params.
func ParamNames(params []Param) []string {
	names := make([]string, len(params))
	for i, p := range params {
		names[i] = p.Name
	}
	return names
}
