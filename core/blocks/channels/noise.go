package channels

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// noise gives y[n] = x[n] + w[n], with w white and Gaussian, and E|w|² = 10^(power_db/10). It is real if x is, and otherwise circular.
type noise struct {
	_       struct{}         `help:"Adds white Gaussian noise, independent on each antenna."`
	In      sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out     sdk.Out[float32] `port:"out" element:"f32|cf32"`
	PowerDB float64          `param:"power_db" default:"0" min:"-310" max:"310" live:"true" help:"mean power of a noise sample; 0 dB is 1"`

	source    *simd.Gaussian
	batch     []float32
	left      []float32 // of the batch, so that the chunks do not matter
	deviation float32   // of each part
}

func (n *noise) Init(env sdk.Env) error {
	n.source = simd.NewGaussian(env.Rand())
	n.batch = vec.Floats(vec.Make(1024))
	n.derive()
	env.OnChange(n.derive)
	return nil
}

func (n *noise) derive() {
	n.deviation = float32(math.Sqrt(dsp.FromDB(n.PowerDB) / float64(element.Parts(n.In.Format))))
}

func (n *noise) Work() error {
	for in, out := sdk.Next(&n.In, &n.Out); len(in) > 0; {
		if len(n.left) == 0 {
			n.left = n.batch
			n.source.Fill(n.batch)
		}
		count := copy(out, in[:min(len(in), len(n.left))])
		simd.FIRAdd(out[:count], n.left[:count], []float32{n.deviation}, 0)
		in = in[count:]
		out = out[count:]
		n.left = n.left[count:]
	}
	return nil
}
