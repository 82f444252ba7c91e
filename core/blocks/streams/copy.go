package streams

import "github.com/flowrun-dsp/flowrun/core/sdk"

type copier struct {
	_   struct{}         `help:"Copies its input."`
	In  sdk.In[sdk.Raw]  `port:"in"`
	Out sdk.Out[sdk.Raw] `port:"out"`
}

func (*copier) Init(sdk.Env) error { return nil }

func (c *copier) Work() error {
	in, out := sdk.Next(&c.In, &c.Out)
	copy(out, in)
	return nil
}
