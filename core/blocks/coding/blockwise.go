package coding

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// blockwise is the Work of a block code. Each element of an item is a stream of its own.
type blockwise[A, B any] struct {
	in      *sdk.In[A]
	out     *sdk.Out[B]
	watch   finite.Watch
	coders  []blockCoder[A, B] // by worker
	workers *sdk.Workers       // nil for a code that is too light to share out
	process func(worker, job int)

	// The blocks of one call of Work.
	taken []A
	made  []B
}

// blockCoder is a code, and room for one stream's block before and after it.
type blockCoder[A, B any] struct {
	code   func(out []B, in []A)
	before []A
	after  []B
}

func (b *blockwise[A, B]) prepare(env sdk.Env, in *sdk.In[A], out *sdk.Out[B], before, after int, code func(out []B, in []A)) {
	in.Step = before
	out.Step = after
	out.Format.Rate = in.Format.Rate.Scale(after, before)
	*b = blockwise[A, B]{in: in, out: out, watch: finite.NewWatch(env)}
	b.addCoder(code)
}

func (b *blockwise[A, B]) addCoder(code func(out []B, in []A)) {
	b.coders = append(b.coders, blockCoder[A, B]{code, make([]A, b.in.Step), make([]B, b.out.Step)})
}

// share spreads the blocks over the workers. Each further worker has a code of its own.
func (b *blockwise[A, B]) share(workers *sdk.Workers, newCode func() func(out []B, in []A)) {
	b.workers = workers
	b.process = b.codeBlock
	for len(b.coders) < workers.Count() {
		b.addCoder(newCode())
	}
}

func (b *blockwise[A, B]) Work() error {
	if b.in.Len() == 0 {
		return nil
	}
	blocks := 1
	if b.workers != nil {
		blocks = max(min(b.in.Len()/b.in.Step, b.out.Len()/b.out.Step), 1)
	}
	b.taken = finite.Consume(&b.watch, b.in, min(b.in.Len(), blocks*b.in.Step))
	b.made = b.out.Produce(blocks * b.out.Step)
	jobs := blocks * b.in.Format.Width()
	if b.workers != nil {
		b.workers.Each(jobs, b.process)
		return nil
	}
	for job := range jobs {
		b.codeBlock(0, job)
	}
	return nil
}

// codeBlock codes one block of one stream.
func (b *blockwise[A, B]) codeBlock(worker, job int) {
	c, width := &b.coders[worker], b.in.Format.Width()
	block, stream := job/width, job%width
	in := b.taken[block*len(c.before)*width:]
	in = in[:min(len(in), len(c.before)*width)]
	out := b.made[block*len(c.after)*width:][:len(c.after)*width]
	if width == 1 && len(in) == len(c.before) {
		c.code(out, in)
		return
	}
	clear(c.before)
	for i := range len(in) / width {
		c.before[i] = in[i*width+stream]
	}
	c.code(c.after, c.before)
	for i, x := range c.after {
		out[i*width+stream] = x
	}
}
