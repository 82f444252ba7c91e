package engine

import "slices"

// await tells whether the condition came true while the run went on.
func (e *Engine) await(condition func() bool) bool {
	e.awaited = condition
	e.work.Broadcast() // a replay that has stalled may now be stuck
	for !e.over && !condition() {
		e.settled.Wait()
	}
	e.awaited = nil
	return !e.over
}

// pause holds some blocks back until resume, and waits for their steps to end. It tells whether the run goes on.
func (e *Engine) pause(nodes []*Node) bool {
	e.pausing = true
	for _, n := range nodes {
		n.paused = true
	}
	isRunning := func(n *Node) bool { return n.state == running }
	return e.await(func() bool { return !slices.ContainsFunc(nodes, isRunning) }) && e.err == nil && !e.interrupted && e.unfinished > 0
}

func (e *Engine) resume() {
	e.pausing = false
	for _, n := range e.nodes {
		n.paused = false
	}
	e.restrainAll()
}

// Discard ends the waits of a change or a swap for a run that will never start.
func (e *Engine) Discard() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.over = true
	e.settled.Broadcast()
}

// AwaitStart tells whether the run has started and goes on.
func (e *Engine) AwaitStart() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	for !e.over && !e.started {
		e.settled.Wait()
	}
	return !e.over
}
