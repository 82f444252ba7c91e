// Package recursive is the ports and the work of a block that is one IIR filter.
package recursive

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp/iir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// Filter is embedded in such a block, whose Init calls Prepare or Follow.
type Filter struct {
	In  sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out sdk.Out[float32] `port:"out" element:"f32|cf32"`

	filter *iir.Filter
	watch  finite.Watch
}

// Prepare sets the sections.
func (f *Filter) Prepare(env sdk.Env, sections ...iir.Section) error {
	const mostChannels = 1 << 16
	if f.In.Format.Width() > mostChannels {
		return f.In.Mismatch("up to %d channels", mostChannels)
	}
	f.filter = iir.New(element.Floats(f.In.Format), sections...)
	f.watch = finite.NewWatch(env)
	return nil
}

// Follow is Prepare for sections that are designed again whenever a live parameter changes. The filter keeps its state.
func (f *Filter) Follow(env sdk.Env, design func() ([]iir.Section, error)) error {
	sections, err := design()
	if err != nil {
		return err
	}
	env.OnChange(func() {
		if sections, err := design(); err == nil { // as it was for another block
			f.filter.SetSections(sections...)
		}
	})
	return f.Prepare(env, sections...)
}

// Cutoff converts a parameter in hertz to cycles a sample, if a filter can have its edge there.
func (f *Filter) Cutoff(key string, hz float64) (float64, error) {
	// Any nearer to an end of the band, a pair of poles is lost in the rounding of its coefficients.
	const margin = 1e-7
	rate := f.In.Format.Rate.Float()
	if hz < margin*rate || hz > (0.5-margin)*rate {
		return 0, sdk.BadParam(key, "%g Hz does not suit %g samples a second; give from %g Hz to less than half the rate", hz, rate, margin*rate)
	}
	return hz / rate, nil
}

// Work filters all that it can.
func (f *Filter) Work() error {
	n := min(f.In.Len(), f.Out.Len())
	f.filter.Apply(f.Out.Produce(n), finite.Consume(&f.watch, &f.In, n))
	return nil
}
