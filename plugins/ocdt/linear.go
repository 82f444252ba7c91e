package ocdt

import "github.com/flowrun-dsp/flowrun/core/sdk"

type linearBlock struct {
	_ struct{} `help:"Separates the streams in each bin of overlapping blocks, and cuts off the blocks' ends."`
	detectorPorts

	detectors *detectors
}

func (b *linearBlock) Init(env sdk.Env) (err error) {
	b.detectors, err = b.open(env, func(*equaliser) method { return linear{} })
	return err
}

func (b *linearBlock) Work() error { return b.work(b.detectors) }

// linear detects every stream once, and cancels nothing but the training.
type linear struct{}

func (linear) detect(e *equaliser) (diverged bool) {
	e.detect(e.streams)
	return false
}
