package grake

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

type weightsBlock struct {
	_          struct{}          `help:"Gives each stream's combining weights on the chosen fingers, and what they let through."`
	Covariance sdk.In[complex64] `port:"covariance" kind:"grake.covariance"`
	Fingers    sdk.In[uint8]     `port:"fingers" kind:"grake.fingers"`
	channel
	Weights sdk.Out[complex64] `port:"weights" kind:"grake.weights" help:"each slot, by stream and finger; 0 off the chosen fingers"`
	Gains   sdk.Out[cdma.Gain] `port:"gains" kind:"cdma.gains" help:"each slot: the response and noise of the despread values"`
	Method  string             `param:"method" default:"direct" choices:"direct,rake" help:"solve w = R⁻¹c, or take w = c as a plain RAKE does"`

	solver  *solver
	chosen  []int
	scratch []complex64
}

func (b *weightsBlock) Init(sdk.Env) error {
	window, err := covarianceWindow(&b.Covariance)
	if err != nil {
		return err
	}
	if other, err := chain.WindowOf(&b.Fingers); err != nil || other != window {
		return b.Fingers.Mismatch("each slot, the %d delays and %d antennas of the covariance", window.Delays, window.Antennas)
	}
	if err := b.prepare(window); err != nil {
		return err
	}
	streams := sdk.Axis{Name: "streams", Size: b.plan.Streams}
	b.Weights.Format = window.Format(streams)
	b.Gains.Format = sdk.Format{Shape: []sdk.Axis{{Name: "outputs", Size: streams.Size}, streams}, Rate: b.Weights.Format.Rate}
	b.solver, b.chosen, b.scratch = newSolver(window.Fingers()), make([]int, window.Fingers()), kernel.Aligned(window.Fingers())
	return nil
}

func (b *weightsBlock) Work() error {
	if b.ended() || b.Covariance.Len() == 0 || b.Fingers.Len() == 0 {
		return nil
	}
	b.advance()
	r, weights := matrix{b.window.Fingers(), b.Covariance.Consume(1)}, b.Weights.Produce(1)
	b.chosen = b.chosen[:0]
	for f, chosen := range b.Fingers.Consume(1) {
		if chosen != 0 {
			b.chosen = append(b.chosen, f)
		}
	}
	clear(weights)
	switch {
	case !(r.load() > 0): // the slot is erased
	case b.Method == "rake":
		for stream, c := range b.net {
			for _, f := range b.chosen {
				weights[stream*r.n+f] = c[f]
			}
		}
	case b.solver.factor(r, b.chosen):
		for stream, c := range b.net {
			b.solver.solve(weights[stream*r.n:][:r.n], c)
		}
	}
	predict(b.Gains.Produce(1), r, weights, b.net, b.plan.SF, b.scratch)
	return nil
}

// predict gives what weights w, one row a stream, let through after despreading:
//
//	Response[n][m] = wₙᴴ·cₘ,  Noise[n][m] = wₙᴴ·R·wₘ / sf
func predict(gains []cdma.Gain, r matrix, w []complex64, net [][]complex64, sf int, scratch []complex64) {
	for m, c := range net {
		r.times(scratch, w[m*r.n:])
		for n := range net {
			gains[n*len(net)+m] = cdma.Gain{
				Response: kernel.Correlate(c, w[n*r.n:]),
				Noise:    kernel.Scaled(1/float32(sf), kernel.Correlate(scratch[:r.n], w[n*r.n:])),
			}
		}
	}
}
