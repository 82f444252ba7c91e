package engine

import (
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// boundOnlookers keeps a sink that only looks on from prolonging a run, as it would on an endless source such as a schedule.
// If every other sink has a known end, it takes the items up to the last of those, so that its length is the same in every run.
// Otherwise it trails: see stopForTrailers.
func (e *Engine) boundOnlookers() {
	if !slices.ContainsFunc(e.nodes, func(n *Node) bool { return n.Onlooker }) {
		return
	}
	ending := e.ending()
	endless := func(n *Node) bool { return n.sink && !n.Onlooker && !ending[n] }
	all := clocks{}
	seconds := e.longestKnown(all)
	for _, n := range e.nodes {
		if !n.Onlooker || ending[n] {
			continue
		}
		s := n.inputs[0].stream
		if seconds == 0 || all.of(s) != nil || slices.ContainsFunc(e.nodes, endless) {
			n.trails = true
			e.trailed = true
			continue
		}
		const rounding = 1e-6 // of an item
		n.Instance = bounded{n.Instance, int64(math.Ceil(seconds*s.format.Rate.Float() - rounding))}
	}
}

// ending finds the blocks that a stream of known length feeds, however far upstream.
func (e *Engine) ending() map[*Node]bool {
	knowsEnd := func(s *stream) bool { return s.total > 0 }
	known := slices.DeleteFunc(slices.Clone(e.nodes), func(n *Node) bool { return !slices.ContainsFunc(n.outputs, knowsEnd) })
	return reachable(known, (*Node).readers)
}

// longestKnown is the greatest length, in seconds, that a stream on the signal's own clock declares.
func (e *Engine) longestKnown(all clocks) (seconds float64) {
	for _, n := range e.nodes {
		for _, s := range n.outputs {
			if all.of(s) == nil {
				seconds = max(seconds, float64(s.total)/s.format.Rate.Float())
			}
		}
	}
	return seconds
}

// stopForTrailers stops the sources once the only sinks left are those that trail. They then take what is under way.
func (e *Engine) stopForTrailers() {
	leads := func(n *Node) bool { return n.sink && !n.trails && n.state != finished }
	if slices.ContainsFunc(e.nodes, leads) {
		return
	}
	for _, n := range e.origins() {
		e.dismiss(n)
	}
}

// bounded is a sink that ends at an index of its input.
type bounded struct {
	block.Instance
	end int64
}

func (b bounded) Step(step *block.Step) error {
	w := &step.In[0]
	if left := max(b.end-w.Index, 0); left < int64(w.Items) {
		w.Data = w.Data[:len(w.Data)/w.Items*int(left)]
		w.Items = int(left)
		w.Tags = w.Tags[:countBefore(w.Tags, b.end)]
	}
	err := b.Instance.Step(step)
	step.Done = step.Done || w.Index+int64(w.Consumed) >= b.end
	return err
}
