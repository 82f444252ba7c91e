package sdk

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// instance presents an author's Block to the engine.
type instance struct {
	block   Block
	layout  *layout
	hooks   hooks
	log     zerolog.Logger
	ctx     context.Context
	inputs  []input
	outputs []output
	waits   bool
	stepped bool

	source, undrawn rand.PCG // the block's generator, as it is and as it began
}

func (t *structType) New(ctx context.Context, setup block.Setup) (_ block.Instance, _ *block.Declared, err error) {
	defer block.Catch(&err)
	l, err := t.describe()
	if err != nil {
		return nil, nil, err
	}
	b := &instance{block: t.create(), layout: l, log: setup.Log, ctx: ctx}
	fields := reflect.ValueOf(b.block).Elem()
	params, err := l.spec.Resolve(setup.Params)
	if err != nil {
		return nil, nil, err
	}
	for i, p := range l.spec.Params {
		assign(fields.FieldByIndex(l.params[i]), params[p.Name])
	}
	b.bindPorts(l, fields, setup)
	declared := &block.Declared{PID: os.Getpid()}
	b.undrawn = newSource(setup)
	b.source = b.undrawn
	if err := b.block.Init(Env{ctx, &setup, declared, rand.New(&b.source), &b.hooks}); err != nil {
		return nil, nil, err
	}
	b.hooks.initialised = true
	if b.hooks.workers != nil {
		b.hooks.workers.position = b.position
	}
	b.waits = declared.Waits
	declared.Reports = l.reports || len(declared.Writes) > 0
	for _, in := range b.inputs {
		declared.Inputs = append(declared.Inputs, in.declare())
	}
	for i, out := range b.outputs {
		output, err := out.declare(l.spec.Outputs[i])
		if err != nil {
			_, _ = b.Close() // err says more
			return nil, nil, err
		}
		declared.Outputs = append(declared.Outputs, output)
	}
	return b, declared, nil
}

func assign(field reflect.Value, v any) {
	list, isList := v.([]any)
	if !isList {
		field.Set(reflect.ValueOf(v).Convert(field.Type()))
		return
	}
	field.Set(reflect.MakeSlice(field.Type(), len(list), len(list)))
	for i, member := range list {
		assign(field.Index(i), member)
	}
}

func (b *instance) bindPorts(l *layout, fields reflect.Value, setup block.Setup) {
	for port, index := range l.inputs {
		members := slices.DeleteFunc(slices.Clone(setup.Inputs), func(in block.InputSetup) bool { return in.Port != port })
		field := fields.FieldByIndex(index)
		if l.spec.Inputs[port].List {
			field.Set(reflect.MakeSlice(field.Type(), len(members), len(members)))
		}
		for i, member := range members {
			target := field
			if l.spec.Inputs[port].List {
				target = field.Index(i)
			}
			in, _ := target.Addr().Interface().(input)
			in.bind(member)
			b.inputs = append(b.inputs, in)
		}
	}
	var inherited Format
	if len(setup.Inputs) > 0 {
		inherited = setup.Inputs[0].Format
	}
	for port, index := range l.outputs {
		out, _ := fields.FieldByIndex(index).Addr().Interface().(output)
		out.bind(l.spec.Outputs[port], setup.Outputs[port], inherited)
		b.outputs = append(b.outputs, out)
	}
}

// Step calls Work for as long as it gets on, so that a block which handles one slot a call
// costs no more trips to the engine than one which loops.
func (b *instance) Step(step *block.Step) (err error) {
	defer block.Catch(&err)
	b.stepped = true
	for i, in := range b.inputs {
		if err := in.offer(&step.In[i]); err != nil {
			return err
		}
	}
	for i, out := range b.outputs {
		out.offer(&step.Out[i])
	}
	for {
		before := b.position()
		err = b.block.Work()
		// What a waiting block has made goes out before it waits again.
		if err != nil || b.waits || b.position() == before || !b.ready() {
			break
		}
	}
	for i, in := range b.inputs {
		in.answer(&step.In[i])
	}
	for i, out := range b.outputs {
		out.answer(&step.Out[i])
	}
	step.Done = errors.Is(err, Done) || len(b.inputs) == 0 && b.ctx.Err() != nil && errors.Is(err, context.Canceled)
	if step.Done {
		return nil
	}
	return err
}

// position grows with every item consumed or produced.
func (b *instance) position() (sum int64) {
	for _, in := range b.inputs {
		sum += in.Index()
	}
	for _, out := range b.outputs {
		sum += out.Index()
	}
	return sum
}

func (b *instance) ready() bool {
	return !slices.ContainsFunc(b.inputs, func(in input) bool { return !in.ready() }) &&
		!slices.ContainsFunc(b.outputs, func(out output) bool { return !out.ready() })
}

func (b *instance) Close() (report block.Report, err error) {
	defer block.Catch(&err)
	if c, ok := b.block.(io.Closer); ok {
		defer func() { err = errors.Join(err, c.Close()) }()
	}
	if !b.stepped {
		return block.Report{Unseeded: true}, nil // whatever it drew reached nothing
	}
	if w := b.hooks.workers; w != nil {
		b.log.Debug().Float64("parallel_s", w.parallel.Seconds()).Int("workers", w.Count()).Msg("time in jobs that could run side by side")
	}
	if r, ok := b.block.(interface{ Results() map[string]any }); ok {
		report.Results, err = encodeResults(r.Results())
	}
	if s, ok := b.block.(interface{ Summary() string }); ok {
		report.Summary = s.Summary()
	}
	report.Unseeded = b.source == b.undrawn
	return report, err
}

// Claim is called as a run starts, on the blocks in the host's own process. The others claim their files as they open them.
func (b *instance) Claim() error {
	if holder, ok := b.block.(block.Holder); ok {
		return holder.Claim(block.Private{})
	}
	return nil
}

func (b *instance) Release(commit bool) (err error) {
	defer block.Catch(&err)
	if holder, ok := b.block.(block.Holder); ok {
		defer holder.LetGo(block.Private{})
	}
	if c, ok := b.block.(interface{ Commit() error }); ok && commit {
		return c.Commit()
	}
	return nil
}
