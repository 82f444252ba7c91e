package downlink

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
)

type census struct {
	_ struct{} `help:"Tabulates the cells that searches have found, and names W-CDMA's from their broadcast blocks. Each search gives one of each list of inputs."`
	observer
	tally
	CentreHz float64 `param:"centre_hz" default:"0" help:"how far above the recording's centre sync's input was tuned"`

	observations []chain.Observation
}

func (c *census) Init(env sdk.Env) error {
	if err := c.prepare(env); err != nil {
		return err
	}
	c.observations = make([]chain.Observation, c.places)
	return c.begin(env, cdma.StandardOf(c.Samples.Format), 1)
}

func (c *census) Work() error {
	if c.drained() {
		return nil
	}
	slot := c.Tuning.Index()
	c.observe(c.observations, c.CentreHz)
	if err := c.count(0, slot, c.observations); err != nil {
		return err
	}
	return c.capture.Open()
}

func (c *census) Summary() string {
	return cmp.Or(c.table(false), "found no cell within 50 kHz of the centre; check the standard, the sample rate and the frequency, or try search=band")
}
