package graph

import (
	"encoding/json"
	"sync/atomic"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// display is what a block shows while it runs.
type display struct {
	wanted atomic.Bool
	latest atomic.Pointer[map[string]json.RawMessage]
	broken bool
}

// Shown returns the plots, tables and figures that the blocks last showed, by block and then by key, and asks for
// new ones. It never waits: a block answers after its next step, so the first call finds nothing. The values must not be changed.
func (g *Graph) Shown() map[string]map[string]json.RawMessage {
	g.mu.Lock()
	defer g.mu.Unlock()
	shown := map[string]map[string]json.RawMessage{}
	for _, m := range g.design.members {
		display := &m.runner.display
		display.wanted.Store(true)
		if latest := display.latest.Load(); latest != nil {
			shown[m.Name] = *latest
		}
	}
	return shown
}

// showIfWanted follows a step. Watching must not end a run, so a failure is only a warning.
func (r *runner) showIfWanted() {
	live, ok := r.Instance.(block.Live)
	if !ok || r.display.broken || !r.display.wanted.Swap(false) {
		return
	}
	shown, err := live.Show()
	switch {
	case err == nil:
		r.display.latest.Store(&shown)
	case !isLost(err): // the next step finds that out too
		r.setup.Log.Warn().Msgf("it shows nothing more, since %v", err)
		r.display.broken = true
		r.display.latest.Store(&map[string]json.RawMessage{})
	}
}
