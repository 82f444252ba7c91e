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
		e.declared.Workers = max(e.setup.Workers, 1)
		e.hooks.workers = newWorkers(e.declared.Workers)
	}
	return e.hooks.workers
}

// Workers spreads the jobs of one call of Work over cores. Work's own goroutine is one of them.
//
// What a job writes must not depend on which worker takes it, nor on how many there are. So a worker's
// number only chooses its scratch memory. A job does not touch the ports: consume and produce first, and hand it the slices.
// A panic in a job is a panic of Work. Nothing is allocated, if the functions were made in Init.
type Workers struct {
	serve    []func() // by worker; made once, so that starting one allocates nothing
	finished sync.WaitGroup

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
	w := &Workers{working: slices.Repeat([]int{noJob}, count)}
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
// and let process read nothing else that learn writes. No more than lag workers are used, numbered from 0.
func (w *Workers) InOrder(jobs, lag int, process func(worker, job int), learn func(job int)) {
	if lag < 1 {
		panic(fmt.Sprintf("sdk.InOrder: the lag is %d, but it must be at least 1", lag))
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
	w.batch = b
	w.finished.Add(used)
	for _, serve := range w.serve[1:used] {
		go serve()
	}
	w.serve[0]()
	w.finished.Wait()
	failure := w.batch.failure
	w.batch = batch{}
	if failure != nil {
		panic(failure)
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

// processNext and learnNext are called with the lock held, and drop it meanwhile.
func (w *Workers) processNext(worker int) {
	job := w.batch.started
	w.batch.started++
	w.working[worker] = job
	w.mu.Unlock()
	began := time.Now()
	err := caught(func() { w.batch.process(worker, job) })
	elapsed := time.Since(began)
	w.mu.Lock()
	w.parallel += elapsed
	w.working[worker] = noJob
	w.fail(err)
}

func (w *Workers) learnNext() {
	job := w.batch.learnt
	w.batch.learning = true
	w.mu.Unlock()
	err := caught(func() { w.batch.learn(job) })
	w.mu.Lock()
	w.batch.learning = false
	w.batch.learnt++
	w.fail(err)
	w.changed.Broadcast()
}

func (w *Workers) fail(err error) {
	if err != nil && w.batch.failure == nil {
		w.batch.failure = err
		w.changed.Broadcast()
	}
}

func caught(f func()) (err error) {
	defer block.Catch(&err)
	f()
	return nil
}
