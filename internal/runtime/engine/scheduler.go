package engine

import (
	"fmt"
	"runtime"
	"time"
)

// These bound how long a busy part of a graph can keep the rest waiting, or hide that it has stalled.
const (
	stepsBetweenTurns       = 61
	stepsBetweenStallChecks = 1 << 14
)

func (e *Engine) worker() {
	e.mu.Lock()
	defer e.mu.Unlock()
	defer e.work.Broadcast()
	var next *Node
	var w workerState
	for e.unfinished > 0 && e.err == nil || e.stepping+e.waiting > 0 {
		n := next
		next = nil
		if n == nil {
			w.ended, w.followed = 0, 0
			n = e.queue.pop(e.lightUnderWay)
		}
		switch {
		case e.err != nil:
			e.work.Wait()
		case n == nil:
			if e.stepping > 0 || !e.relieveStall(e.waiting == 0) {
				e.work.Wait()
			}
		case n.state != queued: // it finished while in the queue
		case n.paused || n.restrained && !n.ready(): // a limit may have come while it was in the queue
			n.state = idle
		case n.Declared.Waits:
			n.state = running
			n.began = time.Since(e.epoch) // the watchdog may look before the step starts
			e.waiting++
			go e.stepAlone(n)
		default:
			next = e.stepHere(n, &w)
		}
	}
}

// stepHere runs n on this worker, and returns the block to run next while its data are in the cache.
func (e *Engine) stepHere(n *Node, w *workerState) (next *Node) {
	light := n.light && !e.overlap.allowed
	e.lightUnderWay = e.lightUnderWay || light
	if e.queue.find(e.lightUnderWay, false) >= 0 {
		e.work.Signal()
	}
	n.state = running
	e.stepping++
	e.step(n, w)
	e.stepping--
	e.steps++
	e.lightUnderWay = e.lightUnderWay && !light
	if e.woken != nil && (!e.woken.light || !e.lightUnderWay) && w.followed < max(stepsBetweenTurns, len(e.nodes)) {
		next = e.queue.take(e.woken)
		w.followed++
	}
	if e.steps%stepsBetweenStallChecks == 0 {
		e.relieveStall(false)
	}
	return next
}

// stepAlone runs a block that may wait on the outside world, so that it holds up no worker.
func (e *Engine) stepAlone(n *Node) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.step(n, &workerState{})
	e.waiting--
	e.work.Broadcast()
}

// workerState is what a worker carries from one step to the next.
type workerState struct {
	ended    time.Duration // its last step, if the next follows at once: the clock costs as much as a short step
	yielded  time.Duration
	followed int     // steps since it took one from the queue
	emptied  *stream // by its last step
}

// step runs n once. It is called with the lock held, and drops it meanwhile.
func (e *Engine) step(n *Node, w *workerState) {
	if n.restrained && n.atBarrier() {
		*w = workerState{}
		e.applyChange(n)
		return
	}
	n.changed = false
	capped := e.offer(n, w.emptied)
	start := w.ended
	if start == 0 {
		start = time.Since(e.epoch) // cheaper than Now, which reads two clocks
	}
	n.began, n.warned = start, false
	e.mu.Unlock()
	start, err := e.call(n, start)
	w.ended = time.Since(e.epoch)
	elapsed := w.ended - start
	if w.ended-w.yielded > 3*time.Millisecond && e.config.Threads != 1 { // a lone worker may be held to its thread, where yielding is dear
		w.yielded, w.ended = w.ended, 0
		runtime.Gosched() // before the runtime preempts it, after which its monitor thread would poll for a while
	}
	e.mu.Lock()
	n.Busy += elapsed
	e.woken = nil
	if n.paused || e.judging {
		e.settled.Broadcast()
	}
	if err == nil {
		if err = verify(n); err != nil {
			err = fmt.Errorf("%w%s", err, lastWords(n))
		}
	}
	if err != nil {
		n.state = idle
		e.fail(fmt.Errorf("%s: %w", n.Name, err))
		return
	}
	if n.restrained {
		n.cutAtEnds()
	}
	e.overlap.note(n.weigh(elapsed), start+elapsed)
	progress := e.commit(n)
	e.watchRates(n)
	w.emptied = n.emptied()
	n.state = idle
	n.stuck = false
	n.uncapped = false
	e.leaveOldSide(n)
	switch {
	case n.step.Done || n.stop || !progress && !capped && n.drained():
		e.finish(n)
	case progress || n.Declared.Waits && n.isSource():
		e.wake(n)
	case capped || n.changed:
		n.uncapped = true // perhaps it needs more than it declared
		e.wake(n)
	default:
		n.stuck = true
	}
}

// call runs the block's own step once the budget has room for it, and returns when that was.
func (e *Engine) call(n *Node, ready time.Duration) (start time.Duration, err error) {
	start = ready
	if e.budget != nil && !n.Declared.Waits {
		workers := e.budget.weight(n)
		n.awaitsBudget.Store(true)
		if e.budget.take(workers) {
			start = time.Since(e.epoch)
			e.mu.Lock()
			n.began = start
			e.mu.Unlock()
		}
		n.awaitsBudget.Store(false)
		defer e.budget.give(workers)
	}
	return start, n.Instance.Step(&n.step)
}

// wake queues n if it can run, since one of its ports has moved.
func (e *Engine) wake(n *Node) {
	switch {
	case n.state == running:
		n.changed = true
	case n.state == idle && e.started && !n.paused && n.awaits == nil && n.ready():
		n.state, n.stuck = queued, false
		e.queue.push(n)
		if e.woken == nil && n.ripe() {
			e.woken = n
		}
	}
}
