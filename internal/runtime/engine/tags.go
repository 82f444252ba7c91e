package engine

import (
	"cmp"
	"slices"
	"sort"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// forward holds the tags of one input that wait for their item on one output.
type forward struct {
	ratio   block.Rate // output items for each input item
	pending []block.Tag
}

func countBefore(tags []block.Tag, index int64) int {
	if len(tags) == 0 {
		return 0
	}
	return sort.Search(len(tags), func(i int) bool { return tags[i].Index >= index })
}

// dropFirst keeps the slice's memory, so that a steady flow of tags allocates nothing.
func dropFirst(tags []block.Tag, n int) []block.Tag {
	if n == 0 {
		return tags
	}
	return tags[:copy(tags, tags[n:])]
}

// collectTags queues the tags that the block has just seen for the first time.
func (r *reader) collectTags(w *block.InWindow) {
	fresh := w.Tags[countBefore(w.Tags, r.seen):]
	r.seen = max(r.seen, w.Index+int64(w.Items))
	for _, tag := range fresh {
		if tag.Key == block.TagGap {
			items, _ := block.CountOf(tag.Value)
			r.lost += items
		}
	}
	for i := range r.forwards {
		if !r.node.outputs[i].irregular {
			r.forwards[i].pending = append(r.forwards[i].pending, fresh...)
		}
	}
}

// maxEarlyTags bounds the tags that wait for one item, as behind a gate that stays shut. The latest are kept.
const maxEarlyTags = 1 << 16

// keepEarly holds tags until the stream's next item is written.
func (s *stream) keepEarly(tags []block.Tag) {
	if len(tags) == 0 {
		return
	}
	s.early = append(s.early, tags...)
	if len(s.early) > 2*maxEarlyTags {
		s.early = dropFirst(s.early, len(s.early)-maxEarlyTags)
	}
}

// latestOfEach drops all but the last maxEarlyTags of the tags on any one item, as keepEarly may have done.
func latestOfEach(sorted []block.Tag) []block.Tag {
	if len(sorted) <= maxEarlyTags {
		return sorted
	}
	kept := sorted[:0]
	for i, tag := range sorted {
		if i+maxEarlyTags >= len(sorted) || sorted[i+maxEarlyTags].Index != tag.Index {
			kept = append(kept, tag)
		}
	}
	return kept
}

// publishTags gives the readers of an output the tags on the items just produced. A tag
// goes to the item that covers its moment: ⌊(index + shift) · output rate / input rate⌋.
// All the tags of an item go out in one step, so their order does not depend on chunks.
func (n *Node) publishTags(output int) {
	s, w := n.outputs[output], &n.step.Out[output]
	tags := s.own[:0]
	tags = append(tags, s.early...)
	s.early = s.early[:0]
	for i, r := range n.inputs {
		if len(r.forwards) == 0 {
			continue
		}
		f, due := &r.forwards[output], 0
		for _, tag := range f.pending {
			tag.Index = f.ratio.Times(tag.Index+n.step.In[i].TagShift) + s.skew
			if tag.Index >= s.written {
				break
			}
			due++
			if tag.Index >= s.origin { // an earlier tag was sent by the block that this one replaced
				tag.Index = max(tag.Index, w.Index+s.skew)
				tag.Value = block.Rescaled(tag, f.ratio.Float())
				tags = append(tags, tag)
			}
		}
		f.pending = dropFirst(f.pending, due)
	}
	tags = append(tags, w.Tags...)
	slices.SortStableFunc(tags, func(a, b block.Tag) int { return cmp.Compare(a.Index, b.Index) })
	if s.irregular {
		tags = latestOfEach(tags)
	}
	s.own = tags[:countBefore(tags, s.written)]
	s.keepEarly(tags[len(s.own):])
	for _, r := range s.readers {
		if r.detached || r.closesLoop {
			continue
		}
		for _, tag := range s.own {
			tag.Index += r.initial
			if tag.Index >= r.index && tag.Index < r.limit {
				r.tags = append(r.tags, tag)
			}
		}
	}
}
