// Package graph loads, checks and runs flowgraphs. Start at [Load].
//
// A run gives the same bytes whatever the thread count or chunk sizes, and whether a block
// is in this process or in a plugin.
package graph

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/journal"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// ErrBadFlow matches an error that lies in the flow, its settings or its files, and not in a run.
var ErrBadFlow = errors.New("bad flow")

type badFlow struct{ error }

func (badFlow) Is(target error) bool { return target == ErrBadFlow }
func (e badFlow) Unwrap() error      { return e.error }

// blame marks err as the flow's fault, unless a plugin's process is to blame.
func blame(err error) error {
	if errors.As(err, new(*catalog.StartError)) || errors.As(err, new(*host.Lost)) {
		return err
	}
	return badFlow{err}
}

// Graph is a flow that has passed every check, with its blocks ready to run once.
type Graph struct {
	options Options
	source  flowfile.Source
	catalog *catalog.Catalog
	engine  *engine.Engine
	loaded  time.Time
	cpu     time.Duration // of this process, when loading began

	replay *journal.Journal // nil unless Options.Replay is set
	header journal.Header   // how the run begins

	// changing is held for the whole of a change, and guards what follows it.
	changing chan struct{}
	journal  *journal.Writer
	outlived []*member // those that a swap was to replace, had the signal lasted
	replaced []*member // closed, with files to commit at the end
	retuned  bool      // a live change has left some stream's frequency behind its tags

	mu      sync.Mutex
	design  *design
	changes []inspect.Change // the latest
	spent   bool
	watched map[string]host.Stamp // the flow files that have been read
	lost    map[string][]int      // the processes of each plugin that have been restarted
}

// Load reads a flow, starts its plugins, initialises its blocks and checks every connection.
// No sample moves and no file is written. flow is a path, or the name of a flow in
// Options.Stock. Cancelling ctx abandons the loading. Follow it with Run or Close.
func Load(ctx context.Context, flow string, options Options) (*Graph, error) {
	g := &Graph{
		options: options, loaded: time.Now(), cpu: processCPU(),
		changing: make(chan struct{}, 1), lost: map[string][]int{}, watched: map[string]host.Stamp{},
	}
	var err error
	if g.source, err = flowfile.Locate(flow, options.Stock); err != nil {
		return nil, blame(err)
	}
	first, err := g.firstReading()
	if err != nil {
		return nil, blame(err)
	}
	g.catalog = openCatalog(ctx, options)
	defer g.catalog.SetContext(context.Background()) // a plugin may start later too, in a restart or a swap
	if err := g.load(first); err != nil {
		g.Close()
		return nil, blame(err)
	}
	g.engine = engine.New(g.design.nodes(), engine.Config{
		Rings: options.Pool.ringCache(), Threads: options.Threads, ChunkSeed: options.ChunkSeed, Paced: options.Live,
		Log: options.Log, Patience: options.PluginTimeout / 2, Abandon: g.catalog.Kill,
	})
	return g, nil
}

func (g *Graph) load(first reading) (err error) {
	if err := g.catalog.CheckAttached(); err != nil {
		return err
	}
	if g.design, err = g.read(first, g.catalog); err != nil {
		return err
	}
	if err := g.build(g.design); err != nil {
		return err
	}
	g.completeHeader()
	if g.replay != nil {
		g.warnOfEdits()
	}
	return g.checkJournal()
}

// Close frees a graph that was not run. After Run, it does nothing.
func (g *Graph) Close() {
	if !g.claim() {
		return
	}
	g.free()
}

func (g *Graph) free() {
	if g.engine != nil {
		g.engine.Discard()
	}
	defer g.lockChanges()()
	if g.design != nil {
		discard(g.design.members)
	}
	g.closeCatalog()
}

// claim lets only one of Run and Close go ahead.
func (g *Graph) claim() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	first := !g.spent
	g.spent = true
	return first
}

// Progress returns the seconds of signal that have passed, and how many there will be, or 0
// if that is not known. It may be called during Run.
func (g *Graph) Progress() (done, total float64) {
	done, total = g.engine.Progress()
	switch {
	case g.replaysStop():
		total = g.replay.Entries[len(g.replay.Entries)-1].Seconds
	case g.current().reading.endless || g.header.Live && total >= endlessSeconds:
		total = 0
	}
	return done, total
}
