package coding

import "github.com/flowrun-dsp/flowrun/core/sdk"

// blockwise is the Work of a block code. Each element of an item is a stream of its own.
type blockwise[A, B any] struct {
	in     *sdk.In[A]
	out    *sdk.Out[B]
	code   func(out []B, in []A)
	before []A
	after  []B
}

func (b *blockwise[A, B]) prepare(in *sdk.In[A], out *sdk.Out[B], before, after int, code func(out []B, in []A)) {
	in.Step, out.Step, out.Format.Rate = before, after, in.Format.Rate.Scale(after, before)
	*b = blockwise[A, B]{in, out, code, make([]A, before), make([]B, after)}
}

func (b *blockwise[A, B]) Work() error {
	if b.in.Len() == 0 {
		return nil
	}
	in, out, width := b.in.Consume(min(b.in.Len(), len(b.before))), b.out.Produce(len(b.after)), b.in.Format.Width()
	if width == 1 && len(in) == len(b.before) {
		b.code(out, in)
		return nil
	}
	for stream := range width {
		clear(b.before)
		for i := range len(in) / width {
			b.before[i] = in[i*width+stream]
		}
		b.code(b.after, b.before)
		for i, x := range b.after {
			out[i*width+stream] = x
		}
	}
	return nil
}
