package grake

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
)

type broadcastBlock struct {
	_ struct{} `help:"Gives every cell's broadcast symbols, with weights on all the fingers. Only the pilots are cancelled."`
	cancel.Broadcast

	detector *cancel.Detector
}

func (b *broadcastBlock) Init(sdk.Env) error {
	if err := b.Prepare(); err != nil {
		return err
	}
	b.detector = cancel.NewDetector(b.Mixture, 1)
	return nil
}

func (b *broadcastBlock) Work() error {
	if b.Drained() {
		return nil
	}
	b.Begin()
	for _, source := range b.Order {
		b.Report(b.detector, source, b.detector.Look(source, 0))
	}
	return nil
}
