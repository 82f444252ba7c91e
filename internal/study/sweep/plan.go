// Package sweep runs a flow over a grid of settings, in seeded trials, and gives each figure an interval. Start at [Open].
package sweep

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Version is that of a sweep's folder.
const Version = 1

// Limits on a sweep.
const (
	MaxPoints = 10_000
	MaxTrials = 10_000_000 // at a point
)

// Plan says what a sweep is. It is stored as sweep.json.
type Plan struct {
	Version int               `json:"version"`
	Flow    string            `json:"flow"`
	Seed    uint64            `json:"seed"`
	Set     map[string]string `json:"set"`
	Vary    []Axis            `json:"vary"`
	// Figures are those to report, or if there are none, all. The rule looks at the first.
	Figures []string `json:"figures"`
	Rule    Rule     `json:"rule"`
	// Baseline, if there is one, is what the other points are compared with.
	Baseline *Baseline `json:"baseline,omitempty"`

	// Points lists the points, if some lack a key. Otherwise they are the whole grid. Open fills it in.
	Points []values `json:"points,omitempty"`
	// Superseded lists what has been run again since, so that its trials in the record no longer count. Open fills it in.
	Superseded []edition `json:"superseded,omitempty"`
}

func (p *Plan) check() error {
	points := 1
	for i, axis := range p.Vary {
		if _, fixed := p.Set[axis.Key]; fixed || slices.Index(p.keys(), axis.Key) < i {
			return fmt.Errorf("%s is given twice; vary it once, or set it", axis.Key)
		}
		points *= len(axis.Values)
		if points > MaxPoints || points == 0 {
			return fmt.Errorf("a sweep has 1 to %d points; vary fewer values", MaxPoints)
		}
	}
	if key, fix := p.Rule.Fault(); key != "" {
		return fmt.Errorf("%s: %s", key, fix)
	}
	if slices.ContainsFunc(p.Points, func(v values) bool { return len(v) != len(p.Vary) }) {
		return fmt.Errorf("the points in %s do not fit its keys; remove it, and run the sweep's command again, which keeps the trials", planFile)
	}
	for _, b := range []*Baseline{p.Baseline, p.Rule.Baseline} {
		if b != nil && !slices.ContainsFunc(p.Vary, b.isOn) {
			return fmt.Errorf("the baseline %v is not among the varied values; choose one that is", b)
		}
	}
	return nil
}

func (p *Plan) keys() (keys []string) {
	for _, axis := range p.Vary {
		keys = append(keys, axis.Key)
	}
	return keys
}

// trialSeed is the same at every point, so that all of them see the same channels and noise.
func (p *Plan) trialSeed(trial int) uint64 { return p.Seed*MaxTrials + uint64(trial) }

// inOrderOf returns the plan with its keys in the order of an earlier one, if that is all that keeps them apart.
func (p *Plan) inOrderOf(earlier *Plan) Plan {
	order := earlier.keys()
	sorted := *p
	sorted.Vary = slices.SortedStableFunc(slices.Values(p.Vary), func(a, b Axis) int {
		return slices.Index(order, a.Key) - slices.Index(order, b.Key)
	})
	if sorted.conflict(earlier) != nil {
		return *p
	}
	return sorted
}

// conflict says why trials of an earlier plan cannot join this one's. Its values, figures and rule may differ.
func (p *Plan) conflict(earlier *Plan) error {
	switch {
	case p.Seed != earlier.Seed:
		return fmt.Errorf("its seed is %d", earlier.Seed)
	case !slices.Equal(p.keys(), earlier.keys()):
		return fmt.Errorf("it varies %s", cmp.Or(strings.Join(earlier.keys(), " and "), "nothing"))
	case !maps.Equal(p.Set, earlier.Set):
		var words []string
		for _, key := range slices.Sorted(maps.Keys(earlier.Set)) {
			words = append(words, key+"="+earlier.Set[key])
		}
		return fmt.Errorf("it sets %s", cmp.Or(strings.Join(words, " "), "nothing"))
	case p.Flow != earlier.Flow:
		return fmt.Errorf("its flow is %s", earlier.Flow)
	}
	return nil
}
