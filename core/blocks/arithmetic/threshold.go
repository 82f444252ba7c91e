package arithmetic

import "github.com/flowrun-dsp/flowrun/core/sdk"

// threshold gives 1 once x[n] > level + hysteresis/2, and 0 once x[n] ≤ level − hysteresis/2.
type threshold struct {
	_          struct{}        `help:"Gives 1 where a value is above a level, and 0 elsewhere. A NaN repeats the last bit."`
	In         sdk.In[float32] `port:"in"`
	Out        sdk.Out[uint8]  `port:"out" kind:"bits"`
	Level      float64         `param:"level" default:"0" min:"-1e30" max:"1e30" live:"true" help:"in the units of the input"`
	Hysteresis float64         `param:"hysteresis" default:"0" min:"0" max:"1e30" live:"true" help:"the width of a band about the level, in which the last bit holds"`

	last []uint8 // for each element of an item
}

func (t *threshold) Init(sdk.Env) error {
	t.last = make([]uint8, t.In.Format.Width())
	return nil
}

func (t *threshold) Work() error {
	in, out := sdk.Next(&t.In, &t.Out)
	high := float32(t.Level + t.Hysteresis/2)
	low := float32(t.Level - t.Hysteresis/2)
	for channel, bit := range t.last {
		for i := channel; i < len(in); i += len(t.last) {
			if in[i] > high {
				bit = 1
			}
			if in[i] <= low {
				bit = 0
			}
			out[i] = bit
		}
		t.last[channel] = bit
	}
	return nil
}
