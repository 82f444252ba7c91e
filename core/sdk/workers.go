package sdk

import (
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Workers gives the block, in Init, the cores that it may use within Work. They count against --threads.
func (e Env) Workers() *Workers {
	if e.hooks.workers == nil {
		if e.hooks.initialised {
			panic("sdk.Workers: call it in Init, and keep what it returns")
		}
		e.declared.Workers = max(e.setup.Workers, 1)
		e.hooks.workers = newWorkers(e.declared.Workers)
		e.hooks.workers.contrary = e.setup.Contrary
	}
	return e.hooks.workers
}

// Workers spreads the jobs of one call of Work over cores. Work's own goroutine is one of them.
//
// What a job writes must not depend on which worker takes it, nor on how many there are. So a worker's
// number only chooses its scratch memory, and Count only sizes that: it must not set a port's Step, History or format.
// A job does not touch the ports: consume and produce first, and hand it the slices.
// A panic in a job is a panic of Work. Nothing is allocated, if the functions were made in Init.
type Workers struct {
	serve    []func() // by worker; made once, so that starting one allocates nothing
	finished sync.WaitGroup
	position func() int64 // of the block's ports
	contrary bool         // see block.Setup
	dealt    int          // jobs, by runContrary

	mu       sync.Mutex
	changed  sync.Cond
	batch    batch
	working  []int // each worker's job, or noJob
	parallel time.Duration
}

// batch is one call of Each or InOrder.
type batch struct {
	jobs, lag int
	process   func(worker, job int)
	learn     func(job int) // nil for Each

	started, learnt int
	learning        bool
	failure         error
}

const noJob = -1

func newWorkers(count int) *Workers {
	w := &Workers{working: slices.Repeat([]int{noJob}, count), position: func() int64 { return 0 }}
	w.changed.L = &w.mu
	for worker := range count {
		w.serve = append(w.serve, func() {
			defer w.finished.Done()
			defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // writing to an input then names the author's line
			w.work(worker)
		})
	}
	return w
}

// Count is the number of workers. They are numbered from 0.
func (w *Workers) Count() int { return len(w.serve) }

// Each calls process for each job from 0 to jobs − 1, side by side, and returns when all have returned.
func (w *Workers) Each(jobs int, process func(worker, job int)) {
	w.run(batch{jobs: jobs, lag: max(jobs, 1), process: process})
}

// InOrder is Each for an algorithm that learns as it goes. After process for a job it calls learn, which
// takes the jobs in order, one at a time. Job n is processed only once job n − lag has been learnt.
//
// More may have been learnt by then, and learn may be running. So let learn leave a snapshot for job n + lag,
// and let process read nothing else that learn writes. Jobs are numbered from 0 in each call, so place
// the snapshots by the count of all jobs so far. No more than lag workers are used, numbered from 0.
func (w *Workers) InOrder(jobs, lag int, process func(worker, job int), learn func(job int)) {
	if lag < 1 {
		panic(fmt.Sprintf("sdk.InOrder: the lag is %d, but it must be at least 1", lag))
	}
	if learn == nil {
		panic("sdk.InOrder: learn is nil; call Each for jobs that teach nothing")
	}
	w.run(batch{jobs: jobs, lag: lag, process: process, learn: learn})
}

func (w *Workers) run(b batch) {
	if w.batch.process != nil {
		panic("sdk.Workers: a job cannot start more jobs")
	}
	used := min(w.Count(), b.jobs, b.lag)
	if used <= 0 {
		return
	}
	before := w.position()
	w.batch = b
	defer func() { w.batch = batch{} }()
	if w.contrary {
		w.runContrary(used)
	} else {
		w.runTogether(used)
	}
	if w.position() != before {
		panic("sdk.Workers: a job consumed or produced items; do that first, and hand the job the slices")
	}
}

func (w *Workers) runTogether(used int) {
	w.finished.Add(used)
	for _, serve := range w.serve[1:used] {
		go serve()
	}
	w.serve[0]()
	w.finished.Wait()
	if w.batch.failure != nil {
		panic(w.batch.failure)
	}
}

// runContrary takes the order that is least like one worker's, so that a test finds what depends on the order.
// The workers take turns, independent jobs run backwards, and each lesson comes as late as it may.
func (w *Workers) runContrary(used int) {
	b := &w.batch
	for job := range b.jobs {
		w.dealt++
		if b.learn == nil {
			b.process(w.dealt%used, b.jobs-1-job)
			continue
		}
		if job >= b.lag {
			b.learn(job - b.lag)
		}
		b.process(w.dealt%used, job)
	}
	for job := max(b.jobs-b.lag, 0); job < b.jobs && b.learn != nil; job++ {
		b.learn(job)
	}
}

// work takes jobs until none is left to start. Whoever ends a job or a lesson looks for the next lesson, so none is missed.
func (w *Workers) work(worker int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for b := &w.batch; b.failure == nil; {
		switch {
		case w.canLearn():
			w.learnNext()
		case b.started == b.jobs:
			return
		case b.started < b.learnt+b.lag:
			w.processNext(worker)
		default:
			w.changed.Wait()
		}
	}
}

func (w *Workers) canLearn() bool {
	b := &w.batch
	return b.learn != nil && !b.learning && b.learnt < b.started && !slices.Contains(w.working, b.learnt)
}

func (w *Workers) processNext(worker int) {
	job := w.batch.started
	w.batch.started++
	w.working[worker] = job
	began := time.Now()
	w.unlocked(func() { w.batch.process(worker, job) })
	w.parallel += time.Since(began)
	w.working[worker] = noJob
}

func (w *Workers) learnNext() {
	job := w.batch.learnt
	w.batch.learning = true
	w.unlocked(func() { w.batch.learn(job) })
	w.batch.learning = false
	w.batch.learnt++
	w.changed.Broadcast()
}

var errExited error = &block.Panic{Message: "a job ended its goroutine, as runtime.Goexit and t.Fatal do"}

// unlocked drops the lock while it calls f. If f does not return, the batch has failed.
func (w *Workers) unlocked(f func()) {
	err := errExited
	w.mu.Unlock()
	defer func() {
		w.mu.Lock()
		if err != nil && w.batch.failure == nil {
			w.batch.failure = err
			w.changed.Broadcast()
		}
	}()
	err = caught(f)
}

func caught(f func()) (err error) {
	defer block.Catch(&err)
	f()
	return nil
}
