package filters

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/retune"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/multirate"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// cascade feeds each channel of a stream through a chain of filters that changes its rate.
type cascade struct {
	in      *sdk.In[float32]
	out     *sdk.Out[float32]
	chain   *multirate.Chain
	streams []*multirate.Stream
	mixer   *retune.Mixer // shifts the input first, if it is not nil
	batch   int           // input items at a time

	window      []float32
	windowFirst int64
	gathered    []float32 // one channel of the input
	mixed       []float32
	filtered    []float32 // one channel of the output
}

// mostChannels bounds a cascade's memory, since each channel keeps its own.
const mostChannels = 256

// prepare plans the chain, from the rates and the output's element, and declares what the ports need.
func (c *cascade) prepare(in *sdk.In[float32], out *sdk.Out[float32], band passband) error {
	c.in = in
	c.out = out
	if in.Format.Width() > mostChannels {
		return in.Mismatch("up to %d channels", mostChannels)
	}
	spec, err := band.specify(in.Format.Rate, out.Format.Rate)
	if err != nil {
		return err
	}
	if c.chain, err = multirate.Design(spec, element.Parts(out.Format)); err != nil {
		return band.tooSharp((spec.Stop - spec.Pass) * in.Format.Rate.Float())
	}
	in.History = c.chain.Reach()
	in.LookAhead = max(c.chain.Reach(), int(c.chain.Moment(1))+1) // which also shows all the tags that an output covers
	out.Step = int(c.chain.Outputs(1))
	// A batch stays in the first-level cache, unless the filter is so long that its overlap would be most of the work.
	const cachedItems = 1536
	c.batch = max(cachedItems, min(4*c.chain.Reach(), 1<<16))
	for channel := range in.Format.Width() {
		c.streams = append(c.streams, c.chain.NewStream(func(first, end int64) []float32 { return c.read(channel, first, end) }))
	}
	return nil
}

// work gives the outputs whose moments lie among the next input items.
func (c *cascade) work() {
	items := c.in.Len()
	if !c.in.Ended() {
		items -= c.in.LookAhead
	}
	items = min(items, c.batch)
	if items <= 0 {
		return
	}
	if c.mixer != nil {
		retune.NoteGaps(c.mixer, c.in)
	}
	index := c.in.Index()
	first := c.chain.Outputs(index)
	count := int(c.chain.Outputs(index+int64(items)) - first)
	if count > c.out.Len() {
		items = int(c.chain.Moment(first+int64(c.out.Len())) - index)
		count = int(c.chain.Outputs(index+int64(items)) - first)
	}
	c.window = c.in.PaddedWindow(c.in.History + items + c.in.LookAhead)
	c.windowFirst = index - int64(c.in.History)
	c.fill(c.out.Produce(count), first)
	c.in.Consume(items)
}

// retune gives the mixer a new frequency, and keeps its phase at the moment of an output.
// From that output on, all of the filter's window is mixed anew, so the change has no transient.
func (c *cascade) retune(turns float64, output int64) {
	retune.NoteGaps(c.mixer, c.in)
	c.mixer.Retune(turns, c.chain.Moment(output))
	for _, stream := range c.streams {
		stream.Forget()
	}
}

func (c *cascade) fill(out []float32, first int64) {
	if len(c.streams) == 1 {
		c.streams[0].Fill(out, first)
		return
	}
	parts := element.Parts(c.out.Format)
	c.filtered = numeric.Resized(c.filtered, len(out)/len(c.streams))
	for channel := 0; channel < len(c.streams) && len(out) > 0; channel++ {
		c.streams[channel].Fill(c.filtered, first)
		numeric.ScatterRuns(out[channel*parts:], c.filtered, parts, len(c.streams)*parts)
	}
}

// read returns one channel of some items of the window, shifted if there is a mixer.
func (c *cascade) read(channel int, first, end int64) []float32 {
	parts := element.Parts(c.in.Format)
	stride := parts * len(c.streams)
	items := int(end - first)
	x := c.window[int(first-c.windowFirst)*stride:][:items*stride]
	if len(c.streams) > 1 {
		c.gathered = numeric.Resized(c.gathered, items*parts)
		numeric.GatherRuns(c.gathered, x[channel*parts:], parts, stride)
		x = c.gathered
	}
	mixes := c.mixer != nil && !c.mixer.IsOne()
	if !mixes && parts == element.Parts(c.out.Format) {
		return x
	}
	c.mixed = numeric.Resized(c.mixed, 2*items)
	mixed := sdk.As[complex64](c.mixed)
	if parts == 1 {
		numeric.Widen(mixed, x)
		x = c.mixed
	}
	if mixes {
		c.mixer.Mix(mixed, sdk.As[complex64](x), first, 1)
	}
	return c.mixed
}
