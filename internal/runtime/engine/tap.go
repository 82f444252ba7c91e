package engine

import (
	"slices"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Tap sees a stream's items as they are written. It is no reader, so it holds nothing back and changes nothing.
type Tap struct {
	// Take is called with the engine's lock held, so it must be quick, and keep neither slice. It returns false when it has had enough.
	Take func(index int64, items []byte, tags []block.Tag) (more bool)
	// Ended, if it is set, is called in the same way if the stream ends first.
	Ended func()
}

// Tap attaches t to an output. Calling detach is harmless at any time.
func (e *Engine) Tap(n *Node, output int, t *Tap) (detach func(), err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.over || n.state == finished {
		return nil, ErrEnded
	}
	s := n.outputs[output]
	s.taps = append(s.taps, t)
	return func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		s.taps = slices.DeleteFunc(s.taps, func(other *Tap) bool { return other == t })
	}, nil
}

// feedTaps follows the commit of a step.
func (s *stream) feedTaps(w *block.OutWindow) {
	index, items := s.written-int64(w.Produced), w.Data[:w.Produced*s.itemBytes]
	s.taps = slices.DeleteFunc(s.taps, func(t *Tap) bool { return !t.Take(index, items, s.own) })
}

func (n *Node) endTaps() {
	for _, s := range n.outputs {
		for _, t := range s.taps {
			if t.Ended != nil {
				t.Ended()
			}
		}
		s.taps = nil
	}
}

// Load is how a block stands.
type Load struct {
	Busy     time.Duration
	Finished bool
	Written  []int64   // by output
	Fill     []float64 // the share of each output's ring that its readers have yet to free
}

// Loads describes some blocks, and tells whether the run is paused.
func (e *Engine) Loads(nodes []*Node) (loads []Load, paused bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, n := range nodes {
		load := Load{Busy: n.Busy, Finished: n.state == finished}
		for _, s := range n.outputs {
			load.Written = append(load.Written, s.written)
			load.Fill = append(load.Fill, e.fill(s))
		}
		loads = append(loads, load)
	}
	return loads, e.pace.paused
}

// fill looks through splices, behind which the readers may be.
func (e *Engine) fill(s *stream) (share float64) {
	if e.over || s.ring == nil || s.writer.state == finished {
		return 0
	}
	for _, r := range s.readers {
		if r.node.splice() != nil {
			share = max(share, e.fill(r.node.outputs[0]))
		}
	}
	return max(share, float64(s.held())/float64(s.capacity()))
}
