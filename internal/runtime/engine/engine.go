package engine

import (
	"cmp"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// Config tunes a run. Nothing in it changes the output.
type Config struct {
	Threads   int    // steps under way at once, with their workers; 0 for usualThreads
	ChunkSeed uint64 // if not 0, steps see chunks of random size
	Paced     bool   // the sources keep to real time, and run little ahead of the rest
	Log       zerolog.Logger
	Rings     *ring.Cache // if it is set, rings come from it and go back to it
	// Patience is how long a step may take before a warning names its block; 0 for five seconds.
	// After an interrupt, a step that takes twice as long fails the run.
	Patience time.Duration
	// Abandon is called if steps are still under way well after a failure, and should end them.
	Abandon func()
}

// Engine runs one graph once.
type Engine struct {
	config Config
	shake  *rand.Rand
	epoch  time.Time
	budget *budget

	mu            sync.Mutex
	work          sync.Cond // signals a queued node, or the end
	settled       sync.Cond // signals whatever a swap waits for
	nodes         []*Node
	queue         queue
	woken         *Node // the first node that the commit under way made ready
	unfinished    int
	stepping      int // nodes in a step on a worker
	waiting       int // nodes in a step on a thread of their own
	steps         int
	lightUnderWay bool // see overlap
	overlap       overlap
	err           error
	failedAt      time.Duration
	interrupted   bool
	interruptedAt time.Duration
	searches      int  // for a sink: see reachesSink
	trailed       bool // some sink trails the others
	over          bool
	pausing       bool // a swap holds some blocks back
	judging       bool // a swap waits to see whether some blocks keep their rates
	started       bool
	awaited       func() bool // what a change or a swap waits for
	pace          pace
	plan          plan

	ringBytes int
	retired   []*ring.Ring
}

// New prepares to run nodes, which are connected already.
func New(nodes []*Node, config Config) *Engine {
	e := &Engine{config: config, epoch: time.Now(), budget: newBudget(config.Threads), nodes: nodes, unfinished: len(nodes)}
	e.work.L, e.settled.L = &e.mu, &e.mu
	findRoles(nodes)
	e.boundOnlookers()
	e.findWanted()
	e.pace.on = config.Paced
	e.follow(nil)
	if config.ChunkSeed != 0 {
		e.shake = rand.New(rand.NewPCG(config.ChunkSeed, 0))
	}
	return e
}

// Run returns when every block has finished, or one has failed and no step is under way.
func (e *Engine) Run() error {
	e.mu.Lock()
	defer e.end()
	e.fail(e.openRings())
	e.started = e.err == nil
	e.settled.Broadcast()
	e.retireUnwanted()
	for _, n := range e.nodes {
		e.wake(n)
	}
	threads := min(cmp.Or(e.config.Threads, e.usualThreads()), len(e.nodes)+1)
	e.mu.Unlock()

	defer e.watchOver()()
	defer e.keepPace()()
	var workers sync.WaitGroup
	for range threads - 1 {
		workers.Go(e.worker)
	}
	e.worker() // on the caller's thread, which may be held to a core
	workers.Wait()
	return e.Err()
}

// cores is read before a program can call AddSpareProcessors.
var cores = runtime.GOMAXPROCS(0)

// AddSpareProcessors is for a program that runs plugins. With no processor idle, Go's runtime
// keeps taking them from workers that wait for one.
func AddSpareProcessors() { runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 3) }

// usualThreads is one a core, and up to two more for blocks in plugins, which fill the gaps while processes wake one another.
func (e *Engine) usualThreads() int {
	spare := 0
	for _, n := range e.nodes {
		if n.Declared.Shared && cores > 1 {
			spare++
		}
	}
	return cores + min(spare, 2)
}

func (e *Engine) end() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.over = true
	for _, n := range e.nodes {
		n.endTaps()
	}
	e.closeRings()
	e.settled.Broadcast()
}

// Over tells whether Run has returned.
func (e *Engine) Over() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.over
}

// Err returns the failure that ended the run, if any.
func (e *Engine) Err() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.err
}

// Fail ends the run with err, unless it has failed already.
func (e *Engine) Fail(err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.fail(err)
}

func (e *Engine) fail(err error) {
	if e.err != nil || err == nil {
		return
	}
	e.err, e.failedAt = err, time.Since(e.epoch)
	for _, n := range e.nodes {
		n.Cancel()
	}
	e.work.Broadcast()
}
