package arithmetic

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// scale gives y[n] = factor·x[n] + offset.
type scale struct {
	_      struct{}         `help:"Multiplies a stream by one number, and adds another."`
	In     sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out    sdk.Out[float32] `port:"out" element:"f32|cf32"`
	Factor float64          `param:"factor" default:"1" min:"-1e15" max:"1e15" live:"true" help:"−1 inverts"`
	Offset float64          `param:"offset" default:"0" min:"-1e15" max:"1e15" live:"true" help:"added to the real part"`
}

func (s *scale) Init(sdk.Env) error { return nil }

func (s *scale) Work() error {
	in, out := sdk.Next(&s.In, &s.Out)
	fir.Real(out, in, []float32{float32(s.Factor)}, 0)
	if s.Offset == 0 {
		return nil
	}
	parts := element.Parts(s.In.Format)
	for i := 0; i < len(out); i += parts {
		out[i] += float32(s.Offset)
	}
	return nil
}
