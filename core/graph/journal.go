package graph

import (
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/journal"
)

// completeHeader notes how the run begins.
func (g *Graph) completeHeader() {
	values, paths := g.design.flat.Settings()
	g.header.Set = values
	g.header.Files = g.design.reading.texts
	if paths[inputVar] != "" {
		g.header.Inputs = []string{inputVar}
	}
}

// checkJournal refuses a journal that would take the place of a file that the run uses, and an output that would take a journal's.
func (g *Graph) checkJournal() error {
	path, replayed := g.options.Journal, g.options.Replay
	uses := fileUses{}
	if replayed != "" {
		uses.add(replayed, "is being replayed")
	}
	for _, m := range g.design.members {
		for _, written := range m.node.Declared.Writes {
			if by := uses.find(written); by != "" {
				return m.At.Errorf("%s would overwrite %s, which %s; choose another name for the output", m.Name, written, by)
			}
		}
	}
	if path == "" {
		return nil
	}
	if path == standardStream || outfile.IsStream(path) {
		return fmt.Errorf("the journal cannot go to %s, since a slow reader would hold up the run; name a file", path)
	}
	for _, source := range g.design.flat.Files {
		if source.FS == nil {
			uses.add(source.Path, "is part of the flow")
		}
	}
	for _, m := range g.design.members {
		for _, used := range slices.Concat(m.node.Declared.Reads, m.node.Declared.Writes) {
			uses.add(used, m.Name+" uses")
		}
	}
	if by := uses.find(path); by != "" {
		return fmt.Errorf("the journal would overwrite %s, which %s; choose another name", path, by)
	}
	if err := outfile.Check(path); err != nil {
		return fmt.Errorf("the journal: %w", err)
	}
	return nil
}

// openJournal comes before the engine starts, and so before any change.
func (g *Graph) openJournal() (err error) {
	if g.options.Journal != "" {
		g.journal, err = journal.Create(g.options.Journal, g.header)
	}
	return err
}

func (g *Graph) addToJournal(entry journal.Entry) {
	if err := g.journal.Add(entry); err != nil {
		g.options.Log.Warn().Msgf("%v; the run goes on", err)
	}
}

// closeJournal records where the sources stopped, if they did not come to their own end. A failed run has no end to replay.
func (g *Graph) closeJournal(interrupted, failed bool) error {
	entry := journal.Entry{Kind: journal.End}
	entry.Seconds, _ = g.Progress()
	if interrupted || g.replaysStop() {
		entry.Kind = journal.Stop
		entry.Place = g.engine.Ends()
	}
	if !failed {
		g.addToJournal(entry)
	}
	return g.journal.Close()
}
