package sdk

import "github.com/flowrun-dsp/flowrun/internal/runtime/block"

// The keys of the tags that have a fixed meaning.
const (
	// TagGap stands on the first item after some were lost. Its value is how many, in items of the stream
	// that carries it, so after a change of rate it may have a fraction. Anything but a positive number means unknown.
	TagGap = "gap"
	// TagTime gives its item's time in UTC, as RFC 3339 writes it.
	TagTime = "time"
	// TagFrequency gives the centre frequency in hertz, from its item on.
	TagFrequency = "frequency"
	// TagErased stands on the first of a run of zeros that take the place of lost items. Its value is how many.
	TagErased = "erased"
)

// CarryTags takes tags across to an irregular output. Those on the items just consumed go on the
// next item to be produced, whenever that comes, with their counts at its nominal rate.
// Call it after each Consume, and before Produce:
//
//	x := b.In.Consume(1)
//	sdk.CarryTags(&b.In, &b.Out)
//	if open {
//		copy(b.Out.Produce(1), x)
//	}
//
// A block that works on many items at once stops at each tag: see [In.UntilTag].
func CarryTags[A, B any](in *In[A], out *Out[B]) {
	for len(in.uncarried) > 0 && in.uncarried[0].Index < in.Index() {
		tag := in.uncarried[0]
		out.Tag(out.Index(), tag.Key, block.Rescaled(tag, out.Format.Rate.Float()/in.Format.Rate.Float()))
		in.uncarried = in.uncarried[1:]
	}
}

// UntilTag is the number of waiting items before the next one with a tag, not counting a tag on the first.
// So a run of that many items has tags on its first item alone.
func (in *In[T]) UntilTag() int {
	for _, tag := range in.Tags() {
		if tag.Index > in.Index() {
			return int(tag.Index - in.Index())
		}
	}
	return in.Len()
}
