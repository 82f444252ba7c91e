package graph

import (
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/journal"
)

// reading is what a design is made from.
type reading struct {
	settings flowfile.Settings
	// texts stands in for the files on disk, so that a new setting brings no edit with it. Any other file is read, and added.
	texts map[string]string
	// endless tells that the setting of the duration is ours, and not the user's.
	endless bool
	// trial marks one that will not run, so that its files are not watched.
	trial bool
}

const (
	durationVar = "duration"
	inputVar    = "input"
	// endlessSeconds is 11 days, which any stock flow's counts can hold.
	endlessSeconds = 1e6
)

func (g *Graph) firstReading() (reading, error) {
	o := g.options
	g.header = journal.Header{Flow: g.source.Name(), Seed: o.Seed, Live: o.Live, Reporting: o.Reporting}
	r := reading{settings: flowfile.Settings{Text: o.Set, Origins: o.Origins}}
	switch {
	case o.Replay != "":
		return g.openReplay(r)
	case o.Live:
		return g.withoutEnd(r), nil
	}
	return r, nil
}

// withoutEnd gives a simulation the longest duration, unless one is set.
func (g *Graph) withoutEnd(r reading) reading {
	file, err := flowfile.Read(g.source)
	if _, isSet := r.settings.Text[durationVar]; err != nil || isSet || r.settings.Text[inputVar] != "" {
		return r // an error is found again
	}
	for _, p := range file.Settable() {
		seconds := endlessSeconds
		if p.Max != nil {
			seconds = min(seconds, *p.Max)
		}
		if _, err := p.Check(seconds); p.Name == durationVar && err == nil {
			r = r.with(map[string]string{durationVar: strconv.FormatFloat(seconds, 'f', -1, 64)})
			r.settings.Earlier = map[string]bool{durationVar: true}
			r.settings.Origins[durationVar] = "a live run's endless duration"
			r.endless = true
		}
	}
	return r
}

// with lays settings over those that there are, which become the earlier ones.
func (r reading) with(set map[string]string) reading {
	replaced := map[string]bool{}
	next := flowfile.Settings{Text: map[string]string{}, Origins: map[string]string{}, Earlier: map[string]bool{}}
	for key, text := range set {
		replaced[flowfile.Key(key)] = true
		next.Text[key] = text
		next.Origins[key] = key
	}
	for key, text := range r.settings.Text {
		if !replaced[flowfile.Key(key)] {
			next.Text[key] = text
			next.Origins[key] = r.settings.Origins[key]
			next.Earlier[key] = true
		}
	}
	r.settings = next
	r.endless = r.endless && !replaced[durationVar]
	return r
}

// read makes a design, whose blocks are not yet initialised.
func (g *Graph) read(r reading, types flowfile.Catalogue) (*design, error) {
	known := r.texts
	r.texts = map[string]string{}
	maps.Copy(r.texts, known)
	library := flowfile.Library{
		Include: g.options.Include, Stock: g.options.Stock,
		Reporting: g.header.Reporting, Live: g.header.Live, Trace: g.options.Live, Taps: g.options.taps(),
	}
	library.Text = func(source flowfile.Source) ([]byte, error) {
		name := g.nameOf(source)
		if text, isKnown := r.texts[name]; isKnown {
			return []byte(text), nil
		}
		if !r.trial {
			g.note(source)
		}
		text, err := source.Text()
		r.texts[name] = string(text)
		return text, err
	}
	file, err := library.Read(g.source)
	if err != nil {
		return nil, err
	}
	flat, err := flowfile.Expand(file, r.settings, library, types)
	if err != nil {
		return nil, err
	}
	values, paths := flat.Settings()
	maps.Copy(values, paths)
	r.settings.Text = values
	r.settings.Earlier = nil
	d, err := newDesign(flat)
	if err == nil {
		d.reading = r
	}
	return d, err
}

// nameOf is a file's path from the flow's folder, so that a journal can move with its flow.
func (g *Graph) nameOf(source flowfile.Source) string {
	folder := "."
	if g.source.FS == nil {
		folder = filepath.Dir(g.source.Path)
	}
	folder, _ = filepath.Abs(folder) // a failure shows in Rel
	path, _ := filepath.Abs(source.Path)
	name, err := filepath.Rel(folder, path)
	if err != nil {
		return source.Path
	}
	return filepath.ToSlash(name)
}

// editedSince returns the texts that are new, or that differ from an earlier reading's.
func (r reading) editedSince(earlier reading) map[string]string {
	edited := maps.Clone(r.texts)
	maps.DeleteFunc(edited, func(name, text string) bool { return earlier.texts[name] == text })
	return edited
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
