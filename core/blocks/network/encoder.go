package network

import (
	"fmt"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// encoder gives a sink's items as they go on the wire.
type encoder struct {
	itemBytes int

	in       *sdk.In[sdk.Raw]
	format   string // empty if the items go as they are
	datatype sigmf.Datatype
	stored   []byte
	clipped  int64
	watch    finite.Watch
	log      *zerolog.Logger
}

func newEncoder(env sdk.Env, in *sdk.In[sdk.Raw], format string) (*encoder, error) {
	e := &encoder{itemBytes: in.Format.ItemBytes(), in: in, format: format, watch: finite.NewWatch(env), log: env.Log()}
	if format == "" {
		return e, nil
	}
	var err error
	if e.datatype, err = sigmf.ParseFormat(format); err != nil {
		return nil, sdk.BadParam("format", "%v", err)
	}
	element := "f32"
	if e.datatype.Complex {
		element = "cf32"
	}
	if in.Format.Element != element {
		return nil, sdk.BadParam("format", "%s is for a stream of %s, and this one has %s; use one such as cs16 for complex samples or ri16_le for real ones, or leave it empty",
			format, element, in.Format.Element)
	}
	e.itemBytes = in.Format.Width() * e.datatype.Parts() * e.datatype.Bytes
	return e, nil
}

// consume returns the next n items, which are good until the next call.
func (e *encoder) consume(n int) []byte {
	items := finite.Consume(&e.watch, e.in, n)
	if e.format == "" {
		return numeric.View[byte](items)
	}
	e.stored = numeric.Resized(e.stored, n*e.itemBytes)
	clipped := e.datatype.Encode(e.stored, numeric.View[float32](items))
	if clipped > 0 && e.clipped == 0 {
		e.log.Warn().Msgf("values beyond ±1 are clipped in %s; put a math.gain before this block, or send floats", e.format)
	}
	e.clipped += int64(clipped)
	return e.stored
}

// results are those of every sink.
func (e *encoder) results(dropped int64) map[string]any {
	return map[string]any{"items": e.in.Index(), "dropped": dropped, "clipped": e.clipped}
}

func (e *encoder) summary(dropped int64) string {
	summary := fmt.Sprintf("sent\t%s, of which %s dropped", text.Count(e.in.Index(), "item", "items"), text.Count(dropped, "was", "were"))
	if e.clipped > 0 {
		summary += "\nclipped\t" + text.Count(e.clipped, "value", "values")
	}
	if e.format != "" {
		return summary + e.watch.Summary("sent as "+e.format)
	}
	return summary + e.watch.Summary("sent unchanged")
}
