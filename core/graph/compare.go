package graph

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// change is the difference between the design that runs and the next.
type change struct {
	before, next   *design
	units          []string // the top-level blocks and subflows that are swapped
	removed, added []*member
	retunings      []retuning // only if no unit is swapped
}

func unitOf(m *member) string { return unitNamed(m.Name) }

// unitNamed returns the top-level block or subflow that a block is in.
func unitNamed(path string) string {
	name, _, _ := strings.Cut(path, "/")
	return name
}

// fingerprint is the same for two members that would do the same, given the same parameters.
// A link from another unit goes by the name that the flow gives it, so that what is inside that unit does not matter.
func fingerprint(m *member) string {
	text := fmt.Sprintf("%s %v %d", m.Type, m.Isolate, m.Restart)
	for _, in := range m.inputs {
		if l := in.link; l != nil {
			text += fmt.Sprintf(" %s<%s+%d", in.name, l.From.Written, l.Initial)
			if unitOf(l.from) == unitOf(m) {
				text += l.from.Name + "." + l.From.Name
			}
		}
	}
	return text
}

// compare finds what has changed. If that is only live parameters, it lists them as retunings; otherwise as units to swap.
// The units in forced are swapped in any case. The blocks that stay are handed to the next design.
func (g *Graph) compare(before, next *design, forced []string) (*change, error) {
	old, differs := before.byName(), map[string]bool{}
	left := maps.Clone(old)
	var retunings []retuning
	for _, unit := range forced {
		differs[unit] = true
	}
	for _, m := range next.members {
		blockType, err := g.typeOf(m.Block)
		if err != nil {
			return nil, blame(m.At.Errorf("%s: %w", m.Name, err))
		}
		was := old[m.Name]
		delete(left, m.Name)
		if was == nil || !g.canStay(was, m, blockType) {
			differs[unitOf(m)] = true
			continue
		}
		params, areLive := was.differingParams(m)
		if !areLive {
			differs[unitOf(m)] = true
		} else if len(params) > 0 {
			retunings = append(retunings, retuning{m, params})
		}
	}
	for _, m := range left {
		differs[unitOf(m)] = true
	}
	c := &change{before: before, next: next, retunings: retunings}
	if len(differs) > 0 {
		for _, unit := range c.retunedUnits() {
			differs[unit] = true
		}
		c.retunings = nil
	}
	c.units = slices.Sorted(maps.Keys(differs))
	c.removed = slices.DeleteFunc(slices.Clone(before.order), func(m *member) bool { return !differs[unitOf(m)] })
	for _, m := range next.order {
		if differs[unitOf(m)] {
			c.added = append(c.added, m)
			continue
		}
		was := old[m.Name]
		m.node = was.node
		m.runner = was.runner
		m.cancel = was.cancel
	}
	return c, nil
}

func (d *design) byName() map[string]*member {
	members := map[string]*member{}
	for _, m := range d.members {
		members[m.Name] = m
	}
	return members
}

// canStay tells whether a block that runs is the one that the next design wants, parameters aside.
func (g *Graph) canStay(was, next *member, blockType block.Type) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return was.runner.blockType == blockType && fingerprint(was) == fingerprint(next) && !was.skipsWhat(next)
}

// differingParams returns the values in which a block of the same type differs.
func (m *member) differingParams(next *member) (params map[string]any, areLive bool) {
	params = map[string]any{}
	areLive = true
	for _, p := range next.Spec.Params {
		if !reflect.DeepEqual(m.value(p), next.value(p)) {
			params[p.Name] = next.value(p)
			areLive = areLive && p.Live
		}
	}
	return params, areLive
}

func (c *change) retunedUnits() (units []string) {
	for _, r := range c.retunings {
		units = append(units, unitOf(r.member))
	}
	slices.Sort(units)
	return slices.Compact(units)
}

// skipsWhat tells whether the block was told that it need not fill an optional output that next must.
func (m *member) skipsWhat(next *member) bool {
	return slices.ContainsFunc(next.readers, func(l *link) bool {
		return m.Spec.Outputs[l.From.Port].Optional && !m.runner.setup.Outputs[l.From.Port].Connected
	})
}
