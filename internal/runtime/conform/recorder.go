package conform

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Recorder captures cases from a running flow, for blocks whose inputs cannot be made up.
type Recorder struct {
	mu    sync.Mutex
	cases map[string]*Case // the first of each type, by its full name
	bytes int
}

// recordedBytes bounds the memory of a Recorder.
const recordedBytes = 256 << 20

// Wrap returns a bundle whose blocks do the same, and have their inputs recorded.
func (r *Recorder) Wrap(bundle block.Bundle) block.Bundle {
	wrapped := block.Bundle{Name: bundle.Name}
	for _, t := range bundle.Types {
		wrapped.Types = append(wrapped.Types, &recordedType{t, r, bundle.Name})
	}
	return wrapped
}

// Full tells whether the flow has run for long enough.
func (r *Recorder) Full() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.bytes > recordedBytes/4
}

// Case returns, after the run, what was recorded for a type such as "grake.select".
func (r *Recorder) Case(blockType string) (Case, bool) {
	if c := r.cases[blockType]; c != nil {
		return *c, true
	}
	return Case{}, false
}

// ForgetIdle drops the cases of blocks that got no items, as in a flow that was never run, so that another flow can give theirs.
func (r *Recorder) ForgetIdle() {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.cases, func(_ string, c *Case) bool {
		return !slices.ContainsFunc(c.Inputs, func(in Input) bool { return len(in.Data) > 0 })
	})
}

type recordedType struct {
	block.Type
	recorder *Recorder
	bundle   string
}

func (t *recordedType) New(ctx context.Context, setup block.Setup) (block.Instance, *block.Declared, error) {
	instance, declared, err := t.Type.New(ctx, setup)
	if err != nil {
		return nil, nil, err
	}
	spec, err := t.Spec()
	r := t.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil || r.cases[t.bundle+"."+spec.Name] != nil {
		return instance, declared, err
	}
	c := &Case{Params: setup.Params}
	for _, in := range setup.Inputs {
		c.Inputs = append(c.Inputs, Input{InputSetup: in})
	}
	if r.cases == nil {
		r.cases = map[string]*Case{}
	}
	r.cases[t.bundle+"."+spec.Name] = c
	return &recorded{instance, r, c, declared}, declared, nil
}

type recorded struct {
	block.Instance
	recorder *Recorder
	into     *Case
	declared *block.Declared
}

func (b *recorded) Step(step *block.Step) error {
	err := b.Instance.Step(step)
	b.recorder.mu.Lock()
	defer b.recorder.mu.Unlock()
	for i := range step.In {
		if b.recorder.bytes >= recordedBytes {
			break
		}
		in := &b.into.Inputs[i]
		w := step.In[i]
		if err != nil {
			w.Consumed = w.Items // so that the case has the items on which the block failed
		}
		if w.Consumed > 0 && w.Consumed <= w.Items {
			in.Data, in.Tags = keep(in.Data, in.Tags, &w, b.declared.Inputs[i].History, in.Format.ItemBytes())
			b.recorder.bytes += w.Consumed * in.Format.ItemBytes()
		}
	}
	return err
}
