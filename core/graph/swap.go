package graph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// swap replaces the units of a change, and returns when their old blocks have finished. The outcome is nil if nothing has changed.
func (g *Graph) swap(c *change, r request) (*outcome, error) {
	swap, err := g.prepare(c, r)
	if err != nil {
		discard(c.added)
		return nil, blame(err)
	}
	var made *outcome
	var cuts map[*engine.Node]engine.Cut
	swap.Begun = func(chosen map[*engine.Node]engine.Cut, place engine.Place) {
		cuts = chosen
		made = &outcome{place: place}
		c.announce(&g.options.Log, cuts)
	}
	g.mind(c.added)
	err = g.engine.Swap(swap)
	if made == nil {
		discard(c.added)
		return nil, err
	}
	made.Replaced = c.units
	made.Seconds, _ = g.Progress()
	if m := r.subject(c.added); m != nil {
		made.Index = g.engine.TakeOver(m.node, cuts[m.node])
		if cut := cuts[m.node]; !cut.Nominal {
			made.Seconds, _ = cut.Float64()
		}
	}
	g.adopt(c.next)
	g.dismiss(c.removed)
	if errors.Is(err, engine.ErrEnded) {
		g.options.Log.Warn().Msgf("the signal ended before %s could be replaced", strings.Join(c.units, " and "))
		g.outlived = append(g.outlived, c.removed...)
	}
	return made, err
}

// dismiss closes the blocks that were replaced. Their files take their names with the rest, at the end.
func (g *Graph) dismiss(members []*member) {
	err := closeAll(members)
	for _, m := range members {
		if len(m.node.Declared.Writes) > 0 {
			g.replaced = append(g.replaced, m)
		} else {
			err = cmp.Or(err, releaseAll([]*member{m}, true))
		}
	}
	g.engine.Fail(err)
}

func (g *Graph) stopUnusedPlugins() {
	var used []block.Type
	g.mu.Lock()
	for _, m := range slices.Concat(g.design.members, g.replaced) {
		used = append(used, m.runner.blockType)
	}
	g.mu.Unlock()
	g.catalog.Keep(used)
}

// announce logs where each unit changes, as an index of one of its streams.
func (c *change) announce(log *zerolog.Logger, cuts map[*engine.Node]engine.Cut) {
	for _, unit := range c.units {
		within := func(m *member) bool { return unitOf(m) == unit }
		verb := "replaced"
		if !slices.ContainsFunc(c.added, within) {
			verb = "removed"
		} else if !slices.ContainsFunc(c.removed, within) {
			verb = "added"
		}
		members := slices.Concat(c.added, c.removed)
		log.Info().Str("block", unit).Msg(verb + c.place(within, cuts, members[slices.IndexFunc(members, within)]))
	}
}

// place words the cut of the unit that m is in. It names an output if the cut falls on one, and otherwise an input.
func (c *change) place(within func(*member) bool, cuts map[*engine.Node]engine.Cut, m *member) (text string) {
	links := slices.Concat(c.next.links, c.before.links)
	swapped := func(m *member) bool { return cuts[m.node].Rat != nil }
	leaves := func(l *link) bool { return within(l.from) && !within(l.to) && !cuts[l.from.node].AtInputs }
	enters := func(l *link) bool {
		drained := swapped(l.from) && cuts[l.to.node].AtInputs
		return within(l.to) && !within(l.from) && !drained
	}
	cut := cuts[m.node]
	if i := slices.IndexFunc(links, leaves); i >= 0 {
		cut = cuts[links[i].from.node]
		text = fmt.Sprintf(" at index %d of %s", cut.Index(links[i].format().Rate), links[i].From.Written)
	} else if i := slices.IndexFunc(links, enters); i >= 0 {
		cut = cuts[links[i].to.node]
		text = fmt.Sprintf(" at index %d of %s", cut.Index(links[i].format().Rate), links[i].To.Written)
	}
	if !cut.Nominal {
		seconds, _ := cut.Float64()
		text += fmt.Sprintf(", %.6g s into the signal", seconds)
	}
	return text
}
