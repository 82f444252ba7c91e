// Package scope looks at a stream of a running graph, without changing it or holding it back.
// A [Scope] draws the latest items, and [Capture] keeps a stretch of them.
package scope

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// Target is a block's output, and the view to take of it.
type Target struct {
	Block  string `json:"block"`
	Output string `json:"output"`
	View   View   `json:"view"`
}

// Scope draws one view of one stream.
type Scope struct {
	window *window
	draw   drawer
	detach func()
}

// Open attaches a scope, which must be closed.
func Open(run inspect.Run, target Target) (*Scope, error) {
	w := &window{}
	format, detach, err := run.Tap(target.Block, target.Output, &engine.Tap{Take: w.take, Ended: w.end})
	if err != nil {
		return nil, err
	}
	if views := ViewsOf(format); !slices.Contains(views, target.View) {
		detach()
		return nil, fmt.Errorf("%s.%s has no view %s; it has %s", target.Block, target.Output, block.Show(string(target.View)), strings.Trim(fmt.Sprint(views), "[]"))
	}
	draw, items := target.View.drawer(format)
	w.open(format.ItemBytes(), items)
	return &Scope{window: w, draw: draw, detach: detach}, nil
}

// Draw returns an sdk.Plot or an sdk.Table, or nil if there is nothing new to show.
func (s *Scope) Draw() any {
	first, items := s.window.latest()
	if len(items) == 0 {
		return nil
	}
	return s.draw(first, items)
}

// Ended tells that the stream has, as when its block is swapped.
func (s *Scope) Ended() bool { return s.window.ended.Load() }

// Close detaches it.
func (s *Scope) Close() { s.detach() }
