package streams

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/origin"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// skip gives y[n] = x[n + items + duration·rate].
type skip struct {
	_         struct{}         `help:"Drops the start of a stream. Tags on what is dropped go on the first item that is kept."`
	In        sdk.In[sdk.Raw]  `port:"in"`
	Out       sdk.Out[sdk.Raw] `port:"out"`
	Items     int64            `param:"items" default:"0" min:"0" max:"1e18" help:"how many to drop"`
	DurationS float64          `param:"duration" default:"0" min:"0" max:"1e6" help:"seconds more to drop, to the nearest item"`

	dropped int64
}

func (s *skip) Init(sdk.Env) error {
	const mostItems = 1e18 // so that the sum fits an index
	more := math.Round(s.DurationS * s.In.Format.Rate.Float())
	if more > mostItems {
		return sdk.BadParam("duration", "that is %.3g items, and the limit is %.0g; give less", more, mostItems)
	}
	s.dropped = s.Items + int64(more)
	s.In.TagShift = -s.dropped
	return nil
}

func (s *skip) Work() error {
	if early := s.Out.Index() + s.dropped - s.In.Index(); early > 0 {
		s.In.Consume(int(min(early, int64(s.In.Len()))))
		return nil
	}
	first := s.Out.Index()
	in, out := sdk.Next(&s.In, &s.Out)
	copy(out, in)
	if first == 0 && len(out) > 0 {
		origin.Dropped(&s.Out, 0, s.dropped)
	}
	return nil
}
