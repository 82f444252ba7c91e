package flowtest

import (
	"context"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
)

// Running is a flow that runs beside its test.
type Running struct {
	Graph *graph.Graph

	t         testing.TB
	interrupt context.CancelFunc
	ended     chan struct{}
	result    *graph.Result
	err       error
}

// Start loads a flow and starts it. The test's end interrupts it, if Stop has not.
func Start(t testing.TB, flow string, options graph.Options) *Running {
	t.Helper()
	g, err := graph.Load(t.Context(), flow, options)
	Must(t, err)
	ctx, interrupt := context.WithCancel(t.Context())
	r := &Running{Graph: g, t: t, interrupt: interrupt, ended: make(chan struct{})}
	go func() {
		defer close(r.ended)
		r.result, r.err = g.Run(ctx)
	}()
	t.Cleanup(func() { <-r.ended })
	return r
}

// HasEnded tells whether the run is over, for whatever reason.
func (r *Running) HasEnded() bool {
	select {
	case <-r.ended:
		return true
	default:
		return false
	}
}

// Stop interrupts the run, which must succeed, and returns its result.
func (r *Running) Stop() *graph.Result {
	r.t.Helper()
	r.interrupt()
	<-r.ended
	Must(r.t, r.err)
	return r.result
}

// Await polls for something that must come.
func Await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for !holds() {
		if deadline, ok := t.Deadline(); ok && time.Until(deadline) < 10*time.Second {
			t.Fatalf("%s never came", what)
		}
		time.Sleep(time.Millisecond)
	}
}

// Passes waits until the signal is some way on.
func Passes(t *testing.T, g *graph.Graph, seconds float64) {
	t.Helper()
	start, _ := g.Progress()
	Await(t, "more signal", func() bool {
		done, _ := g.Progress()
		return done >= start+seconds
	})
}
