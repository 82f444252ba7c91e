package analogue

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/analog"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// agc gives y[n] = x[n]·√(target / P), where P is the mean of |x|² over the last window.
type agc struct {
	_         struct{}         `help:"Holds a stream at a set power, with one gain for all its channels. It has wholly recovered one window after a step in level, a silence or a NaN. A value that is not finite becomes zero."`
	In        sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out       sdk.Out[float32] `port:"out" element:"f32|cf32"`
	WindowS   float64          `param:"window_s" default:"0.01" min:"0" max:"1e3" help:"over which the power is measured; make it longer than any change of level that carries information"`
	PowerDB   float64          `param:"power_db" default:"0" min:"-100" max:"100" live:"true" help:"the mean power to give; 0 dB is 1"`
	MaxGainDB float64          `param:"max_gain_db" default:"200" min:"-100" max:"600" live:"true" help:"the most that it amplifies"`

	control *analog.AGC
	watch   finite.Watch
}

// The window is cut into stretches, each of which has one gain.
const (
	leastStretches = 16  // so that each moves the mean by little
	longestStretch = 128 // a longer one is hardly faster, and holds the stream up
)

func (a *agc) Init(env sdk.Env) error {
	window, err := windowItems(a.WindowS, a.In.Format.Rate, mostWindowSums*longestStretch)
	if err != nil {
		return err
	}
	// A power of two, so that any two stretches divide one another and a swap soon finds its place.
	stretch := longestStretch
	for stretch > 1 && stretch*leastStretches > window {
		stretch /= 2
	}
	a.In.Step = stretch
	a.Out.Step = stretch
	a.control = analog.NewAGC(a.target(), a.mostGain(), window/stretch)
	env.OnChange(func() { a.control.SetTarget(a.target(), a.mostGain()) })
	a.watch = finite.NewWatch(env)
	return nil
}

// target is the mean square of one float.
func (a *agc) target() float64 { return dsp.FromDB(a.PowerDB) / float64(element.Parts(a.In.Format)) }

func (a *agc) mostGain() float64 { return dsp.FromDB(a.MaxGainDB / 2) }

func (a *agc) Work() error {
	n := min(a.In.Len(), a.Out.Len())
	if n >= a.In.Step { // a shorter stretch is the stream's last
		n -= n % a.In.Step
	}
	out := a.Out.Produce(n)
	for stretch := range slices.Chunk(finite.Consume(&a.watch, &a.In, n), a.In.Step*element.Floats(a.In.Format)) {
		a.control.Apply(out, stretch)
		out = out[len(stretch):]
	}
	return nil
}
