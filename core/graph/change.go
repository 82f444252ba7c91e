package graph

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/journal"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// Change is one that was made to a running graph.
type Change struct {
	// Index is the first item to which it applies, of the first output of the block that was named. For a var it is that of the
	// first block that the var feeds. For a block with no output it is that of the first input.
	Index int64
	// Seconds is the same place, in the signal's time.
	Seconds float64
	// Changed names the blocks that took new values as they ran.
	Changed []string
	// Replaced names the top-level blocks and subflows that were swapped.
	Replaced []string
}

// Set gives vars and parameters new values during Run, as Options.Set does before it. It returns when they have taken effect.
//
// If every parameter that this changes is live, the blocks keep their state. Otherwise the blocks concerned are swapped, with any
// whose inputs would change format. An earlier setting is forgotten if its block has gone, or if it would hide the new value of a var.
// If the change is refused, the run goes on as it was.
func (g *Graph) Set(settings map[string]string) (Change, error) {
	made, err := g.apply(request{set: settings})
	return made.Change, err
}

// Reload reads the flow and the plugin path again during Run, and changes the blocks that differ as Set does, while
// the rest runs on. A subflow is replaced as a whole. It returns the names of the top-level blocks and subflows when
// the change is complete. If the new flow does not check, or cannot take over, the run goes on as it was.
func (g *Graph) Reload() (replaced []string, err error) {
	made, err := g.apply(request{reload: true})
	if err != nil {
		return nil, err
	}
	replaced = made.Replaced
	for _, name := range made.Changed {
		replaced = append(replaced, unitNamed(name))
	}
	slices.Sort(replaced)
	return slices.Compact(replaced), nil
}

// request asks for a change.
type request struct {
	set      map[string]string
	reload   bool
	guarded  bool           // it comes from the page: see guard
	replayed *journal.Entry // if it comes from a journal
}

// outcome is a change, and its place.
type outcome struct {
	Change
	place    engine.Place
	revision int
}

func (g *Graph) lockChanges() (unlock func()) {
	g.changing <- struct{}{}
	return func() { <-g.changing }
}

// apply makes one change at a time, and records it.
func (g *Graph) apply(r request) (outcome, error) {
	if g.replay != nil && r.replayed == nil {
		return outcome{}, errors.New("a replay makes only its journal's changes; run the flow without it to make others")
	}
	defer g.lockChanges()()
	if !g.engine.AwaitStart() {
		return outcome{}, engine.ErrEnded
	}
	defer g.stopUnusedPlugins()
	before := g.design
	made, err := g.attempt(r, g.readingFor(r))
	if made == nil {
		return outcome{}, err
	}
	made.revision = g.design.revision
	g.record(r, made, g.design.reading.editedSince(before.reading))
	return *made, err
}

func (g *Graph) readingFor(r request) reading {
	next := g.design.reading
	switch {
	case !r.reload:
		next = next.with(r.set)
	case r.replayed == nil:
		g.catalog.Rescan()
		// Every file that was ever read is stamped anew, or one that is no longer used would look changed for ever.
		for path := range g.stampedFiles() {
			g.note(flowfile.Source{Path: path})
		}
		next.texts = nil
	}
	if r.replayed != nil && g.replaysTexts() {
		next.texts = maps.Clone(next.texts)
		maps.Copy(next.texts, r.replayed.Files)
	}
	return next
}

// attempt swaps more and more of the flow, until the change fits.
func (g *Graph) attempt(r request, from reading) (*outcome, error) {
	var forced []string
	if r.replayed != nil {
		forced = r.replayed.Replaced
	}
	for {
		c, err := g.plan(r, from, forced)
		if err != nil {
			return nil, err
		}
		if len(c.units) == 0 {
			made, err := g.retune(c, r)
			if errors.Is(err, errNotLive) && r.replayed == nil {
				forced = c.retunedUnits()
				continue
			}
			return made, err
		}
		made, err := g.swap(c, r)
		// An edit that changes a format is likelier to be a slip than a setting is, so it is refused.
		if wider := (*reformat)(nil); errors.As(err, &wider) && !r.reload && r.replayed == nil {
			forced = append(slices.Clone(c.units), wider.reader)
			continue
		}
		if between, isBetween := errors.AsType[*engine.Between](err); isBetween {
			forced = slices.Clone(c.units)
			for _, name := range between.Names {
				forced = append(forced, unitNamed(name))
			}
			continue
		}
		return made, err
	}
}

// plan reads the flow, and compares it with the one that runs.
func (g *Graph) plan(r request, from reading, forced []string) (*change, error) {
	next, err := g.read(from, g.catalog)
	if err == nil && r.guarded {
		err = guard(g.design, next, r.set)
	}
	if err == nil && r.replayed == nil {
		err = checkUsed(next, r.set)
	}
	if err != nil {
		return nil, blame(err)
	}
	c, err := g.compare(g.design, next, forced)
	if err == nil && r.replayed != nil {
		err = c.checkFollows(r.replayed)
	}
	return c, err
}

// checkUsed refuses a setting that reaches no block, which would pass for a change.
func checkUsed(d *design, set map[string]string) error {
	unused := d.flat.Unused(func(*flowfile.Block) bool { return true })
	for _, key := range sortedKeys(set) {
		if warning := unused[key]; warning != "" {
			return errors.New(warning)
		}
	}
	return nil
}

func (g *Graph) current() *design {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.design
}

// adopt makes a design the one that runs.
func (g *Graph) adopt(next *design) {
	g.mu.Lock()
	defer g.mu.Unlock()
	next.revision = g.design.revision + 1
	g.design = next
}

// subject is the block by which a change is placed for whoever asked: the one that a key names, or else the first. It is nil if there is none.
func (r request) subject(members []*member) *member {
	for _, key := range sortedKeys(r.set) {
		owner, _, _ := strings.Cut(flowfile.Key(key), ".")
		for _, m := range members {
			if m.Name == owner || strings.HasPrefix(m.Name, owner+"/") {
				return m
			}
		}
	}
	if len(members) == 0 {
		return nil
	}
	return members[0]
}

// record puts a change in the journal, and in the list that the page shows.
func (g *Graph) record(r request, made *outcome, edited map[string]string) {
	const mostListed = 200
	entry := journal.Entry{Kind: journal.Set, Seconds: made.Seconds, Set: r.set, Files: edited, Replaced: made.Replaced, Place: made.place}
	if r.reload {
		entry.Kind = journal.Reload
	}
	g.addToJournal(entry)
	g.mu.Lock()
	defer g.mu.Unlock()
	g.changes = append(g.changes, made.listed(r))
	g.changes = g.changes[max(len(g.changes)-mostListed, 0):]
}

func (o outcome) listed(r request) inspect.Change {
	set := map[string]string{}
	maps.Copy(set, r.set)
	return inspect.Change{
		Revision: o.revision, Index: o.Index, Seconds: o.Seconds, Set: set,
		Changed: append([]string{}, o.Changed...), Replaced: append([]string{}, o.Replaced...),
	}
}
