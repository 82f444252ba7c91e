package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
)

// runner works through a shard. Its fields are guarded by the sweep's lock.
type runner struct {
	*Sweep
	queue    *queue
	recorder *recorder
	defined  map[*point]bool // in this record, by this run
	err      error           // which ends the run
	failures []error         // of the points set aside
}

// Run gives a shard's points the trials that they lack, one on each worker at a time. Cancelling ctx drops those under way.
func (s *Sweep) Run(ctx context.Context, shard Shard, workers int) error {
	name := "trials.jsonl"
	if shard.N > 1 {
		name = fmt.Sprintf("trials-%d-of-%d.jsonl", shard.I%shard.N, shard.N)
	}
	recorder, err := openRecorder(filepath.Join(s.Folder, name))
	if err != nil {
		return err
	}
	r := &runner{Sweep: s, queue: newQueue(s.pointsOf(shard), s.Rule), recorder: recorder, defined: map[*point]bool{}}
	trying, stop := context.WithCancel(ctx)
	defer stop()
	options := s.options
	options.Threads = 1
	var working sync.WaitGroup
	for worker := range workers {
		working.Go(func() {
			defer keepToCore(worker, workers)()
			r.work(trying, options)
			if unfinished, _ := s.Standing(shard); unfinished == 0 || r.failed() { // what is still under way is not needed
				stop()
			}
		})
	}
	working.Wait()
	return errors.Join(r.err, r.asideError(), recorder.close())
}

func (r *runner) failed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.err != nil
}

func (r *runner) work(ctx context.Context, options graph.Options) {
	options.Pool = &graph.Pool{}
	defer options.Pool.Close()
	for ctx.Err() == nil {
		p, trial := r.next()
		if p == nil {
			return
		}
		options.Set = p.set
		options.Seed = r.trialSeed(trial)
		e, err := r.try(ctx, p, options)
		e.Point = p.hash
		e.Values = p.values
		if !e.Unseeded { // which is the first trial, whatever its seed
			e.Trial = trial
		}
		e.Seed = r.trialSeed(e.Trial)
		r.finish(ctx, p, trial, e, err)
	}
}

func (r *runner) next() (p *point, trial int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return nil, 0
	}
	return r.queue.take()
}

func (r *runner) try(ctx context.Context, p *point, options graph.Options) (entry, error) {
	start := time.Now()
	g, err := graph.Load(ctx, r.flow, options)
	if err != nil {
		return entry{}, err
	}
	if now, err := r.known.resolve(g, r.Seed); err != nil || now.hash() != p.hash {
		g.Close()
		return entry{}, cmp.Or(err, errors.New("the flow, a plugin or an input has changed while the sweep ran; put it back, and run the sweep again"))
	}
	result, err := g.Run(ctx)
	if err != nil {
		return entry{}, err
	}
	wall := time.Since(start).Round(time.Microsecond)
	return entry{Wall: wall.Seconds(), Figures: numbers(result.Results), Unseeded: result.Unseeded}, nil
}

// numbers returns the results that are plain numbers, as BLOCK.KEY.
func numbers(results map[string]map[string]json.RawMessage) map[string]float64 {
	figures := map[string]float64{}
	for block, keys := range results {
		for key, text := range keys {
			if x, err := strconv.ParseFloat(string(text), 64); err == nil {
				figures[block+"."+key] = x
			}
		}
	}
	return figures
}

func (r *runner) finish(ctx context.Context, p *point, trial int, e entry, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.queue.update(p)
	delete(p.running, trial)
	if ctx.Err() != nil || r.err != nil || p.done || p.aside || p.waiting[e.Trial] != nil {
		return
	}
	if err != nil {
		err = fmt.Errorf("the trial with %s and --seed %d failed: %w", r.name(p.values), e.Seed, err)
		if r.hasOwnInput(p) {
			r.setAside(p, err)
		} else {
			r.err = err
		}
		return
	}
	r.err = r.checkFirst(e.Figures)
	// Every record defines the sweep's first point too, by which a merge tells that its shards ran the same flow.
	for _, q := range []*point{r.points[0], p} {
		if r.err == nil && !r.defined[q] {
			r.defined[q] = true
			r.err = r.recorder.append(entry{Point: q.hash, Values: q.values, Resolution: q.resolution})
		}
	}
	if r.err == nil {
		r.err = r.recorder.append(e)
	}
	r.recorded = true
	if r.err == nil && r.count(p, e) {
		for _, q := range p.group.points {
			r.queue.update(q)
		}
	}
	if r.err == nil && e.Trial == 0 {
		r.err = r.checkFigures()
	}
}

// checkFirst wants the rule's figure of a sweep's first trial. Later it may be missing, as from a receiver that lacks it.
func (r *runner) checkFirst(figures map[string]float64) error {
	if r.recorded {
		return nil
	}
	all := tally{}
	all.add(figures)
	if len(all) == 0 {
		return errors.New("the flow gives no figure; add a meter, such as meter.errors")
	}
	return all.lacks(r.Figures[:min(len(r.Figures), 1)])
}

// fewWarnings lets each of the first few warnings through once, since thousands of trials would repeat them.
type fewWarnings struct {
	mu   sync.Mutex
	seen map[string]bool
}

func (f *fewWarnings) Run(event *zerolog.Event, _ zerolog.Level, message string) {
	const most = 10
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.seen[message] || len(f.seen) == most {
		event.Discard()
		return
	}
	f.seen[message] = true
	if len(f.seen) == most {
		event.Str("later", "hidden")
	}
}
