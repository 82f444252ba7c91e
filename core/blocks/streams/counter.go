package streams

import "github.com/flowrun-dsp/flowrun/core/sdk"

type counter struct {
	_        struct{}       `help:"Gives each item's own index, without end: a stream in which a loss shows."`
	Out      sdk.Out[int64] `port:"out" kind:"counts"`
	RateHz   float64        `param:"rate" default:"1e6" min:"1e-3" max:"1e12" help:"items a second"`
	TagEvery int64          `param:"tag_every" default:"0" min:"0" help:"tag as \"count\" each index that is a multiple of this; 0 for none"`
}

func (c *counter) Init(sdk.Env) error {
	c.Out.Format.Rate = sdk.Hz(c.RateHz)
	return nil
}

func (c *counter) Work() error {
	first := c.Out.Index()
	out := c.Out.Produce(c.Out.Len())
	for i := range out {
		out[i] = first + int64(i)
		if c.TagEvery > 0 && out[i]%c.TagEvery == 0 {
			c.Out.Tag(out[i], "count", "")
		}
	}
	return nil
}
