package arithmetic

import (
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// gain gives y[n] = 10^(db/20)·x[n].
type gain struct {
	_   struct{}         `help:"Scales a stream."`
	In  sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out sdk.Out[float32] `port:"out" element:"f32|cf32"`
	DB  float64          `param:"db" default:"0" min:"-300" max:"300" live:"true" help:"gain in decibels"`

	scale float32
}

func (g *gain) Init(env sdk.Env) error {
	g.derive()
	env.OnChange(g.derive)
	return nil
}

func (g *gain) derive() { g.scale = float32(dsp.FromDB(g.DB / 2)) }

func (g *gain) Work() error {
	in, out := sdk.Next(&g.In, &g.Out)
	fir.Real(out, in, []float32{g.scale}, 0)
	return nil
}
