package engine

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// offer fills in the node's windows, and tells whether any shows less than its ring has.
func (e *Engine) offer(n *Node, emptied *stream) (capped bool) {
	for i, r := range n.inputs {
		w := &n.step.In[i]
		*w = block.InWindow{Index: r.index, Ended: true}
		s := r.stream
		if s == nil {
			continue
		}
		visible := r.available()
		if n.barrier != nil && r == n.firstInput() {
			lookAhead := max(r.need-n.Declared.Inputs[i].Step, 0)
			visible = int(min(int64(visible), n.barrier.At-r.index+int64(lookAhead)))
		}
		w.Items = e.chunk(n, visible, r.need, s)
		w.Ended = r.ended() && w.Items == r.available()
		capped = capped || w.Items < visible
		start := s.position(r.index - r.initial - int64(r.history))
		w.Ring = s.ring
		w.Offset = s.ring.Offset(start)
		w.Data = s.ring.Window(start, (r.history+w.Items)*s.itemBytes)
		w.Tags = r.tags[:countBefore(r.tags, r.index+int64(w.Items))]
	}
	for i, s := range n.outputs {
		held := s.held()
		if held == 0 {
			s.rewind(emptied)
			emptied = nil
		}
		room := s.capacity() - held
		if n.restrained {
			room = min(room, s.allowed())
		}
		items, start := e.chunk(n, room, s.need, s), s.position(s.written)
		capped = capped || items < room
		n.step.Out[i] = block.OutWindow{
			Ring: s.ring, Offset: s.ring.Offset(start), Data: s.ring.Window(start, items*s.itemBytes), Items: items,
			Index: s.written - s.skew, Adrift: s.irregular || s.drift.grows(),
		}
	}
	n.step.Done = false
	return capped
}

// wideBatches is the step of a block with workers. They idle at the end of each step, so it has few and long ones.
const wideBatches = 3

// chunk is how many of the items on hand a step sees.
func (e *Engine) chunk(n *Node, onHand, need int, s *stream) int {
	switch {
	case n.uncapped:
		return onHand
	case e.shake != nil:
		return min(onHand, max(need, 1)+e.shake.IntN(1<<e.shake.IntN(16)))
	}
	batch := s.batch()
	if n.Declared.Workers > 1 {
		batch *= wideBatches
	}
	return min(onHand, max(need-1, 0)+batch)
}

// verify holds what a block reports against what it was offered.
func verify(n *Node) error {
	for i := range n.step.In {
		if w := &n.step.In[i]; w.Consumed < 0 || w.Consumed > w.Items || w.Need < 0 || w.Need > MaxRingBytes {
			return fmt.Errorf("reported impossible counts on %q: it consumed %d of %d items, and needs %d",
				n.inputs[i].name, w.Consumed, w.Items, w.Need)
		}
	}
	for i := range n.step.Out {
		w := &n.step.Out[i]
		if w.Produced < 0 || w.Produced > w.Items || w.Need < 0 || w.Need > MaxRingBytes {
			return fmt.Errorf("reported impossible counts on %q: it produced %d items in room for %d, and needs %d",
				n.outputs[i].name, w.Produced, w.Items, w.Need)
		}
		end := w.Index + int64(w.Produced)
		if n.Declared.Outputs[i].Irregular {
			end++ // its block cannot know when the next item will come
		}
		for _, tag := range w.Tags {
			if tag.Index < w.Index || tag.Index >= end {
				return fmt.Errorf("put tag %q on item %d of %q; tag an item in the call of Work that produces it",
					tag.Key, tag.Index, n.outputs[i].name)
			}
		}
	}
	return nil
}

// commit applies a step, and tells whether it changed anything.
func (e *Engine) commit(n *Node) (progress bool) {
	for i, r := range n.inputs {
		r.collectTags(&n.step.In[i])
	}
	// Readers first: the first to wake runs next on this thread, while its input is in the cache.
	for i, s := range n.outputs {
		w := &n.step.Out[i]
		progress = progress || w.Produced > 0 || w.Need != s.need
		s.need = w.Need
		for k := range w.Tags {
			w.Tags[k].Index += s.skew
		}
		if w.Produced == 0 {
			s.keepEarly(w.Tags)
			continue
		}
		s.ring.Wrote(s.position(s.written), w.Produced*s.itemBytes)
		s.written += int64(w.Produced)
		n.publishTags(i)
		if len(s.taps) > 0 {
			s.feedTaps(w)
		}
		for _, r := range s.readers {
			e.wake(r.node)
		}
	}
	for i, r := range n.inputs {
		w := &n.step.In[i]
		progress = progress || w.Consumed > 0 || w.Need != r.need
		r.need = w.Need
		if w.Consumed > 0 {
			r.index += int64(w.Consumed)
			r.tags = dropFirst(r.tags, countBefore(r.tags, r.index))
			e.wake(r.stream.writer)
		}
	}
	return progress
}

// drained tells whether the step that just did nothing saw the end of an input that it needs.
func (n *Node) drained() bool {
	for i, r := range n.inputs {
		if w := &n.step.In[i]; r.stream != nil && w.Ended && w.Items < r.need {
			return true
		}
	}
	return false
}

// lastWords is what the block's process has printed, if it has one.
func lastWords(n *Node) string {
	if remote, ok := n.Instance.(interface{ LastWords() string }); ok {
		return remote.LastWords()
	}
	return ""
}
