// Package graph loads, checks and runs flowgraphs. Start at [Load].
//
// A run gives the same bytes whatever the thread count or chunk sizes, and whether a block
// is in this process or in a plugin.
package graph

import (
	"context"
	"errors"
	"io/fs"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/journal"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// Options adjusts a flow. The zero value runs it as written, with the built-in blocks and
// the plugins on the user's plugin path.
type Options struct {
	// Set gives vars, and parameters as "block.param", the text that --set would.
	Set map[string]string
	// Origins has what messages call a key of Set, such as "--vary snr_db". The default is "--set KEY".
	Origins map[string]string
	// Seed keys every random block. The command line gives 1 unless told otherwise.
	Seed uint64
	// Taps saves outputs that the flow itself does not.
	Taps []Tap
	// Include names folders of subflows, which come before the flow's own.
	Include []string
	// Stock holds flows to find by bare name, and subflows in "receivers" and "parts": flows.FS.
	Stock fs.FS

	// Blocks adds types that run in this process.
	Blocks []sdk.Bundle
	// StockPlugins names the plugins that this program serves itself: plugins.Names().
	StockPlugins []string
	// PluginPath names folders of plugins, which come before $FLOWRUN_PLUGIN_PATH.
	PluginPath []string
	// Attach names the files that plugins started with --debug have written. They come before any other plugin of their names,
	// have no time-outs, and go on running afterwards.
	Attach []string
	// PluginTimeout is how long a plugin may take to start or to answer; 0 means ten seconds.
	// Any block that spends half as long on one step is named in a warning.
	// Once a run has been interrupted, a step that takes this long fails it.
	PluginTimeout time.Duration
	// GRPC sends plugins their samples over gRPC, even where they could share memory.
	GRPC bool

	// Watch has Run call Reload whenever a file of the flow, or a plugin's executable, changes.
	Watch bool
	// Live is for a run that someone watches. Its sources keep to real time, and a simulation whose var "duration" is not set
	// runs until it is stopped. It is also the value of "live" in the flow's expressions.
	Live bool
	// Journal names a file in which Run records each change, with its place in the signal.
	Journal string
	// Replay names such a file, whose changes Run makes again. The seed is then the journal's, and so are the settings that Set leaves out.
	Replay string

	// Pool, if it is set, keeps the plugins' processes for the next graph. The Result's CPU then leaves them out.
	Pool *Pool
	// Reporting is the value of "reporting" in the flow's expressions, with which a flow enables its probes.
	Reporting bool
	// Threads limits how many threads work at once, in plugins and in blocks' workers too; 0 lets the run use every core.
	Threads int
	// ChunkSeed, if not 0, offers blocks chunks of random size, to show that nothing depends on them.
	ChunkSeed uint64
	Log       zerolog.Logger
}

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

// Block is one enabled block of a graph. Inside a subflow its name is a path: "rx/combine".
type Block struct {
	Name string  `json:"name"`
	Type string  `json:"type"`
	PID  int     `json:"pid"`    // of the process that runs it
	Busy float64 `json:"busy_s"` // seconds spent working

	// Params has the parameters that the flow gives it.
	Params map[string]any `json:"-"`
	// Program is its plugin's executable, or empty if that is this program.
	Program string `json:"-"`
	// Reads and Writes list the files that it has declared.
	Reads, Writes []string `json:"-"`
}

// Blocks lists the blocks, in the order of the flow file.
func (g *Graph) Blocks() []Block {
	g.mu.Lock()
	defer g.mu.Unlock()
	list := []Block{}
	for _, m := range g.design.members {
		list = append(list, Block{
			Name: m.Name, Type: m.Type, PID: m.runner.pid,
			Params: m.runner.setup.Params, Program: g.catalog.Program(m.Type), Reads: m.node.Declared.Reads, Writes: m.node.Declared.Writes,
		})
	}
	return list
}

// Connection joins an output of the block From to an input of the block To.
type Connection struct {
	From, Output string
	To, Input    string
	Format       sdk.Format
	Initial      int // items that the reader sees before the writer's first
}

// Connections lists the connections, with the formats that flow along them.
func (g *Graph) Connections() []Connection {
	g.mu.Lock()
	defer g.mu.Unlock()
	var list []Connection
	for _, l := range g.design.links {
		list = append(list, Connection{l.from.Name, l.From.Name, l.to.Name, l.To.Name, l.format(), l.Initial})
	}
	return list
}
