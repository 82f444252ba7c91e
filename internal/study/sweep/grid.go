package sweep

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// values has a value for each varied key, in the plan's order.
type values []string

// absent stands for the value of a key that a point does not take. The empty text is a value like any other. It is stored as null.
const absent = "\x00"

func (v values) key() string { return fmt.Sprintf("%q", []string(v)) }

// shown has the text in place of each absent value.
func (v values) shown(text string) []string {
	cells := slices.Clone(v)
	for i, value := range v {
		if value == absent {
			cells[i] = text
		}
	}
	return cells
}

// MarshalJSON implements json.Marshaler.
func (v values) MarshalJSON() ([]byte, error) {
	stored := make([]*string, len(v))
	for i := range v {
		if v[i] != absent {
			stored[i] = &v[i]
		}
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *values) UnmarshalJSON(text []byte) error {
	var stored []*string
	err := json.Unmarshal(text, &stored)
	*v = slices.Repeat(values{absent}, len(stored))
	for i, value := range stored {
		if value != nil {
			(*v)[i] = *value
		}
	}
	return err
}

// grid lists every combination of the values. The last axis runs fastest.
func (p *Plan) grid() []values {
	grid := []values{{}}
	for _, axis := range p.Vary {
		var next []values
		for _, cell := range grid {
			for _, v := range axis.Values {
				next = append(next, append(slices.Clone(cell), v))
			}
		}
		grid = next
	}
	return grid
}

func (p *Plan) settings(cell values) map[string]string {
	set := map[string]string{}
	maps.Copy(set, p.Set)
	for i, axis := range p.Vary {
		set[axis.Key] = cell[i]
	}
	return set
}

func (p *Plan) name(v values) string {
	var words []string
	for i, axis := range p.Vary {
		if v[i] != absent {
			words = append(words, axis.Key+"="+v[i])
		}
	}
	return strings.Join(words, " ")
}

// locator returns a function that finds the point which serves a cell of the grid, or nil.
func (s *Sweep) locator() func(cell values) *point {
	patterns := map[string][]int{} // the axes that a point lacks, for each way in which any does
	for _, p := range s.points {
		var lacked []int
		for i, value := range p.values {
			if value == absent {
				lacked = append(lacked, i)
			}
		}
		patterns[fmt.Sprint(len(lacked), lacked)] = lacked
	}
	order := slices.Sorted(maps.Keys(patterns))
	return func(cell values) *point {
		for _, pattern := range order {
			masked := slices.Clone(cell)
			for _, i := range patterns[pattern] {
				masked[i] = absent
			}
			if p := s.byKey[masked.key()]; p != nil {
				return p
			}
		}
		return nil
	}
}
