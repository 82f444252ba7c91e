package channels

import (
	"math"
	"math/rand/v2"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// noise gives y[n] = x[n] + w[n], with w circular, white and Gaussian, and E|w|² = 10^(power_db/10).
type noise struct {
	_       struct{}           `help:"Adds white Gaussian noise, independent on each antenna."`
	In      sdk.In[complex64]  `port:"in"`
	Out     sdk.Out[complex64] `port:"out"`
	PowerDB float64            `param:"power_db" default:"0" min:"-300" max:"300" help:"mean power of a noise sample; 0 dB is 1"`

	random    *rand.Rand
	deviation float64 // of each part
}

func (n *noise) Init(env sdk.Env) error {
	n.random, n.deviation = env.Rand(), math.Sqrt(dsp.FromDB(n.PowerDB)/2)
	return nil
}

func (n *noise) Work() error {
	in, out := sdk.Next(&n.In, &n.Out)
	y := kernel.Floats(out)
	for i, x := range kernel.Floats(in) {
		y[i] = x + float32(n.deviation*n.random.NormFloat64())
	}
	return nil
}
