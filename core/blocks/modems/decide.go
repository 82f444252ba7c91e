package modems

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type decider struct {
	_   struct{}        `help:"Takes the likelier value of each bit."`
	In  sdk.In[float32] `port:"llrs" kind:"llrs"`
	Out sdk.Out[uint8]  `port:"bits" kind:"bits"`
}

func (*decider) Init(sdk.Env) error { return nil }

func (d *decider) Work() error {
	in, out := sdk.Next(&d.In, &d.Out)
	for i, llr := range in {
		out[i] = uint8(math.Float32bits(llr) >> 31)
	}
	return nil
}
