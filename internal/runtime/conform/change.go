package conform

import (
	"errors"
	"maps"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// changer makes a case's changes. It ends a block's first output at each one, or its first input if it has no output.
type changer struct {
	block.Instance
	changes map[int64]map[string]any
	due     []int64 // the indices of those still to make, in order
	need    int     // the least that the block can move on that port

	// Of a block with no output.
	ahead     int // items that it must see beyond those
	itemBytes int
}

func withChanges(instance block.Instance, declared *block.Declared, of Case) block.Instance {
	if len(of.Changes) == 0 {
		return instance
	}
	c := &changer{Instance: instance, changes: of.Changes, due: slices.Sorted(maps.Keys(of.Changes))}
	if len(declared.Outputs) > 0 {
		c.need = declared.Outputs[0].Step
	} else if len(declared.Inputs) > 0 {
		c.need = declared.Inputs[0].Step
		c.ahead = declared.Inputs[0].LookAhead
		c.itemBytes = of.Inputs[0].Format.ItemBytes()
	}
	return c
}

func (c *changer) Step(step *block.Step) error {
	if len(step.Out) == 0 {
		return c.stepSink(step)
	}
	w := &step.Out[0]
	room, err := c.reach(w.Index, w.Items)
	if err != nil {
		return err
	}
	items := w.Items
	data := w.Data
	w.Data = data[:room*(len(data)/max(items, 1))]
	w.Items = room
	err = c.Instance.Step(step)
	w.Data = data
	w.Items = items
	c.need = w.Need
	return err
}

func (c *changer) stepSink(step *block.Step) error {
	w := &step.In[0]
	count, err := c.reach(w.Index, w.Items)
	if err != nil {
		return err
	}
	whole := *w
	narrow(w, count+c.ahead, c.itemBytes)
	err = c.Instance.Step(step)
	whole.Consumed = w.Consumed
	whole.Need = w.Need
	*w = whole
	c.need = w.Need - c.ahead
	return err
}

// reach makes the changes that a step from index would pass, and returns how many of the items come before the next.
func (c *changer) reach(index int64, items int) (int, error) {
	for len(c.due) > 0 {
		if left := c.due[0] - index; left >= int64(max(c.need, 1)) {
			return int(min(left, int64(items))), nil
		}
		live, ok := c.Instance.(block.Live)
		if !ok {
			return 0, errors.New("it cannot be changed while it runs")
		}
		if err := live.Change(c.changes[c.due[0]]); err != nil {
			return 0, err
		}
		c.due = c.due[1:]
	}
	return items, nil
}
