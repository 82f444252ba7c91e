package downlink

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
)

type bandCensus struct {
	_     struct{}                    `help:"Does for several carriers what cdma.census does for one, with the same results."`
	Lanes []sdk.In[chain.Observation] `port:"lane" kind:"cdma.observations" help:"from cdma.observe"`
	tally
}

func (c *bandCensus) Init(env sdk.Env) error {
	for i := range c.Lanes {
		if err := cdma.CheckEachSlot(&c.Lanes[i]); err != nil {
			return err
		}
	}
	return c.begin(env, cdma.StandardOf(c.Lanes[0].Format), len(c.Lanes))
}

// Work takes a slot from each lane in turn, so the order of the pcap file's blocks is fixed.
func (c *bandCensus) Work() error {
	for i := range c.Lanes {
		if c.Lanes[i].Len() == 0 {
			continue
		}
		slot := c.Lanes[i].Index()
		if err := c.count(i, slot, c.Lanes[i].Consume(1)); err != nil {
			return err
		}
	}
	return c.capture.Open()
}

func (c *bandCensus) Summary() string {
	return cmp.Or(c.table(true), "found no cell in the band; check the sample rate and the frequency")
}
