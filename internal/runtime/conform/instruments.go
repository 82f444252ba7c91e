package conform

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// witness notes how far a block has got.
type witness struct {
	block.Instance
	outcome *Outcome
}

func (w *witness) Step(step *block.Step) error {
	// A ring holds stale items, which a block must not let through.
	junk := binary.LittleEndian.AppendUint64(nil, rand.Uint64()) // a single byte would match by chance
	for _, out := range step.Out {
		filled := copy(out.Data, junk)
		for filled < len(out.Data) {
			filled += copy(out.Data[filled:], out.Data[:filled])
		}
	}
	err := w.Instance.Step(step)
	for i, in := range step.In {
		w.outcome.consumed[i] = in.Index + int64(in.Consumed)
		w.outcome.shifts[i] = in.TagShift
	}
	w.outcome.done = step.Done
	return err
}

// helper is the part of a feeder or collector that does nothing.
type helper struct{}

func (helper) Close() (block.Report, error) { return block.Report{}, nil }

func (helper) Release(bool) error { return nil }

type feeder struct {
	helper
	Input
}

func (f *feeder) Step(step *block.Step) error {
	w := &step.Out[0]
	n := copy(w.Data, f.Data)
	f.Data = f.Data[n:]
	w.Produced = n / f.Format.ItemBytes()
	w.Need = 1
	step.Done = len(f.Data) == 0
	end := w.Index + int64(w.Produced)
	for len(f.Tags) > 0 && f.Tags[0].Index < end {
		w.Tags = append(w.Tags, f.Tags[0])
		f.Tags = f.Tags[1:]
	}
	return nil
}

type collector struct {
	helper
	*Output
	limit int // items that it will still take
}

func (c *collector) Step(step *block.Step) error {
	w := &step.In[0]
	w.Consumed, w.Need = min(w.Items, c.limit), 1
	c.Data, c.Tags = keep(c.Data, c.Tags, w, 0, c.Format.ItemBytes())
	c.limit -= w.Consumed
	step.Done = c.limit == 0
	return nil
}

// keep appends the items of a window that were consumed, and their tags.
func keep(data []byte, tags []block.Tag, w *block.InWindow, history, itemBytes int) ([]byte, []block.Tag) {
	for _, tag := range w.Tags {
		if tag.Index < w.Index+int64(w.Consumed) {
			tags = append(tags, tag)
		}
	}
	return append(data, w.Data[history*itemBytes:][:w.Consumed*itemBytes]...), tags
}

// narrow shows at most so many of a window's items.
func narrow(w *block.InWindow, items, itemBytes int) {
	if items >= w.Items {
		return
	}
	w.Data = w.Data[:len(w.Data)-(w.Items-items)*itemBytes]
	w.Items = items
	w.Tags = slices.DeleteFunc(slices.Clone(w.Tags), func(tag block.Tag) bool { return tag.Index >= w.Index+int64(items) })
	w.Ended = false
}
