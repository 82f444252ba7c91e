package analogue

import (
	"strconv"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/origin"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/analog"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// squelch gives y[n] = x[n] while the mean of |x|² over the last window is above a threshold.
type squelch struct {
	_            struct{}         `help:"Passes a stream while its power is above a threshold, and otherwise mutes or drops it. Its channels open and shut together, on their mean power. A value that is not finite becomes zero."`
	In           sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out          sdk.Out[float32] `port:"out" element:"f32|cf32"`
	ThresholdDB  float64          `param:"threshold_db" min:"-300" max:"300" live:"true" help:"the mean power at which it opens; 0 dB is 1"`
	HysteresisDB float64          `param:"hysteresis_db" default:"3" min:"0" max:"100" live:"true" help:"how far below that it shuts"`
	WindowS      float64          `param:"window_s" default:"0.005" min:"0" max:"1e3" help:"over which the power is measured; it opens and shuts at most this late"`
	Gate         bool             `param:"gate" default:"false" help:"drop the items, which makes the output irregular; the next that passes gets their tags, and a gap tag with their number"`

	detector *analog.Squelch
	dropped  int64 // since the last item that passed
	watch    finite.Watch
}

func (s *squelch) Init(env sdk.Env) error {
	window, err := windowItems(s.WindowS, s.In.Format.Rate, mostWindowSums)
	if err != nil {
		return err
	}
	opensAt, shutsAt := s.thresholds()
	s.detector = analog.NewSquelch(opensAt, shutsAt, window)
	env.OnChange(func() { s.detector.SetThresholds(s.thresholds()) })
	s.Out.Irregular = s.Gate
	s.watch = finite.NewWatch(env)
	return nil
}

// thresholds are powers of a whole item.
func (s *squelch) thresholds() (opensAt, shutsAt float64) {
	opensAt = dsp.FromDB(s.ThresholdDB) * float64(s.In.Format.Width())
	return opensAt, opensAt * dsp.FromDB(-s.HysteresisDB)
}

func (s *squelch) Work() error {
	floats := element.Floats(s.In.Format)
	in := finite.Consume(&s.watch, &s.In, min(s.In.UntilTag(), s.Out.Len()))
	if s.Gate {
		sdk.CarryTags(&s.In, &s.Out)
	}
	room := s.Out.Room()
	written := 0
	for ; len(in) > 0; in = in[floats:] {
		out := room[written*floats:][:floats]
		switch {
		case s.detector.Next(in[:floats]):
			s.markGap(s.Out.Index() + int64(written))
			copy(out, in)
			written++
		case s.Gate:
			s.dropped++
		default:
			clear(out)
			written++
		}
	}
	numeric.ZeroNonFinite(s.Out.Produce(written))
	return nil
}

func (s *squelch) markGap(index int64) {
	if s.dropped > 0 {
		s.Out.Tag(index, sdk.TagGap, strconv.FormatInt(s.dropped, 10))
		origin.Dropped(&s.Out, index, s.dropped)
		s.dropped = 0
	}
}
