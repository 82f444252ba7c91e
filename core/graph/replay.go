package graph

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/journal"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// openReplay reads the journal, and lays the user's settings over those with which its run began.
func (g *Graph) openReplay(given reading) (reading, error) {
	path, log := g.options.Replay, &g.options.Log
	j, err := journal.Read(path)
	switch {
	case err != nil:
		return reading{}, err
	case g.options.Watch:
		return reading{}, errors.New("a replay makes only its journal's changes, so it cannot watch the flow's files; leave one of them out")
	case j.Flow != g.source.Name():
		log.Warn().Msgf("%s is the journal of %.64q, and this flow is %s", path, j.Flow, g.source.Name())
	}
	g.replay = j
	g.header.Seed = j.Seed
	g.header.Live = j.Live
	g.header.Reporting = j.Reporting
	g.warnOfDifferences(given.settings.Text)

	first := reading{settings: flowfile.Settings{Text: j.Set, Origins: map[string]string{}}}
	for key := range j.Set {
		first.settings.Origins[key] = fmt.Sprintf("%s:1: %s", path, key)
	}
	first = first.with(given.settings.Text)
	first.settings.Earlier = nil
	for key := range given.settings.Text {
		first.settings.Origins[key] = given.settings.Origins[key]
	}
	if g.replaysTexts() {
		first.texts = j.Files
	}
	return first, nil
}

// replaysTexts tells whether the flow's files come from the journal. They must if they were edited during its run.
func (g *Graph) replaysTexts() bool {
	return slices.ContainsFunc(g.replay.Entries, func(e journal.Entry) bool { return e.Kind == journal.Reload })
}

func (g *Graph) replaysStop() bool {
	return g.replay != nil && g.replay.HasEnd() && g.replay.Entries[len(g.replay.Entries)-1].Kind == journal.Stop
}

// warnOfDifferences names what would keep a replay from giving its run's bytes.
func (g *Graph) warnOfDifferences(given map[string]string) {
	j, path, log := g.replay, g.options.Replay, &g.options.Log
	if j.Torn > 0 {
		log.Warn().Msgf("%s:%d: the last line is cut short, and is left out", path, j.Torn)
	}
	if !j.HasEnd() {
		log.Warn().Msgf("%s does not say where its run ended, so this one goes on to the flow's own end, or until it is stopped", path)
	}
	for _, key := range j.Inputs {
		if given[key] == "" {
			log.Warn().Msgf("the run of %s had an input, which a journal does not name; give it again with --set %.64s=…", path, key)
		}
	}
}

// warnOfEdits names the settings and the files that are not as the journal has them.
func (g *Graph) warnOfEdits() {
	j, path, log := g.replay, g.options.Replay, &g.options.Log
	for _, key := range sortedKeys(g.header.Set) {
		if j.Set[key] != g.header.Set[key] {
			log.Warn().Msgf("%s is not set as in the run of %s, so the bytes may differ", key, path)
		}
	}
	for _, name := range sortedKeys(g.header.Files) {
		if was, known := j.Files[name]; known && was != g.header.Files[name] {
			log.Warn().Msgf("%s has been edited since the run of %s, so the bytes may differ", name, path)
		}
	}
}

// follow makes the journal's changes beside the run. The engine holds each block at its next place until the change comes.
func (g *Graph) follow() (await func()) {
	if g.replay == nil {
		return func() {}
	}
	var places []engine.Place
	for _, entry := range g.replay.Entries {
		if entry.HasPlace() {
			places = append(places, entry.Place)
		}
	}
	g.engine.Follow(places)
	var following sync.WaitGroup
	following.Go(func() {
		for i, entry := range g.replay.Entries {
			if entry.Kind != journal.Set && entry.Kind != journal.Reload {
				return
			}
			if err := g.makeAgain(&entry); errors.Is(err, engine.ErrEnded) {
				return
			} else if err != nil {
				g.engine.Fail(fmt.Errorf("%s: change %d, at %.6g s: %w", g.options.Replay, i+1, entry.Seconds, err))
				return
			}
		}
	})
	return following.Wait
}

func (g *Graph) makeAgain(entry *journal.Entry) error {
	made, err := g.apply(request{set: entry.Set, reload: entry.Kind == journal.Reload, replayed: entry})
	if err != nil {
		return err
	}
	for _, name := range sortedKeys(entry.Pins) {
		if now, was := made.place.Pins[name].Index, entry.Pins[name].Index; now != was {
			g.options.Log.Warn().Str("block", name).Msgf("it changed at index %d, and in the journal at %d, so the bytes may differ", now, was)
		}
	}
	return nil
}

// checkFollows refuses a change that is not the one that the journal has.
func (c *change) checkFollows(entry *journal.Entry) error {
	retuned := map[string]bool{}
	for _, r := range c.retunings {
		retuned[r.member.Name] = true
	}
	pinned := slices.Collect(maps.Keys(entry.Pins))
	isMissing := func(name string) bool { return !retuned[name] }
	if slices.Equal(c.units, entry.Replaced) && !slices.ContainsFunc(pinned, isMissing) && (len(retuned) == 0) == (len(pinned) == 0) {
		return nil
	}
	return fmt.Errorf("%w: it changes other blocks than it did; replay it with the flow, the settings and the plugins that its run had", engine.ErrAstray)
}
