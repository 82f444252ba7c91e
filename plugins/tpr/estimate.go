package tpr

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

type estimateBlock struct {
	_ struct{} `help:"Estimates each subframe's traffic-to-pilot ratio."`
	front
	Ratio  sdk.Out[float32] `port:"ratio" kind:"ratio" help:"each slot: one stream's power on one code over one antenna's pilot; 0 if it is not known"`
	Method string           `param:"method" default:"corrected" choices:"corrected" help:"the estimator"`
}

func (b *estimateBlock) Init(sdk.Env) error {
	if err := b.prepare(); err != nil {
		return err
	}
	b.Despread.Step, b.Gains.Step, b.Ratio.Step = cdma.SubframeSlots*b.plan.SlotSymbols(), cdma.SubframeSlots, cdma.SubframeSlots
	b.Ratio.Format = sdk.Format{Rate: b.Gains.Format.Rate}
	return nil
}

// Work handles one subframe.
func (b *estimateBlock) Work() error {
	if b.ended() {
		return nil
	}
	var buffer [cdma.SubframeSlots]observation
	slots := buffer[:min(b.Gains.Len(), cdma.SubframeSlots-int(b.Gains.Index()%cdma.SubframeSlots))]
	for i := range slots {
		z, l := b.peek(0)
		slots[i] = observe(l, z, b.advance(), b.plan)
	}
	alpha, out := float32(corrected(slots)), b.Ratio.Produce(len(slots))
	for i := range out {
		out[i] = alpha
	}
	return nil
}
