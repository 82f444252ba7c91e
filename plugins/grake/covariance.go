package grake

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

type covarianceBlock struct {
	_       struct{}          `help:"Estimates the covariance of the noise and interference among the candidate fingers."`
	Samples sdk.In[complex64] `port:"samples" kind:"samples"`
	channel
	Covariance  sdk.Out[complex64] `port:"covariance" kind:"grake.covariance" help:"each slot: a column for each finger"`
	BeforeChips int                `param:"before_chips" default:"16" min:"0" max:"64" help:"how far the candidates reach before the strongest path"`
	AfterChips  int                `param:"after_chips" default:"24" min:"2" max:"128" help:"and after it"`

	model        *parametric
	servingTerms int
	padder       dsp.Padder
}

const maxFingers = 1024

func (b *covarianceBlock) Init(sdk.Env) error {
	antennas, err := chain.Antennas(&b.Samples)
	if err != nil {
		return err
	}
	if err := b.prepare(chain.Around(b.BeforeChips, b.AfterChips, antennas)); err != nil {
		return err
	}
	if b.window.Fingers() > maxFingers {
		return sdk.BadParam("after_chips", "that makes %d candidate fingers, and the limit is %d; narrow the span", b.window.Fingers(), maxFingers)
	}
	b.window.Watch(&b.Samples)
	b.Covariance.Format = covarianceFormat(b.window)
	// One precoded stream loads its beam more than the other, so each beam has a scale of its own.
	beams := slices.Repeat([]int{b.transmitters}, b.Response.Format.Size("cells"))
	if b.servingTerms = 1; b.transmitters > b.plan.Streams {
		b.servingTerms, beams = 2, slices.Replace(beams, 0, 1, 1, 1)
	}
	b.model = newParametric(b.window, b.estimated, beams)
	return nil
}

func (b *covarianceBlock) Work() error {
	if b.ended() || b.Samples.Len() == 0 {
		return nil
	}
	b.advance()
	x := b.padder.Take(b.Samples.Window(), b.window.Span())
	chips := min((b.Samples.Len()-b.Samples.LookAhead)/cdma.SamplesPerChip, cdma.SlotChips)
	b.Samples.Consume(min(b.Samples.Len(), chain.SlotSamples))
	r := matrix{b.window.Fingers(), b.Covariance.Produce(1)}
	b.setBeams()
	if b.model.fit(x, chips, b.responses) {
		b.model.impairment(r, b.servingTerms)
	} else {
		clear(r.values)
	}
	return nil
}

func (b *covarianceBlock) setBeams() {
	antennas := [2][2]complex64{{1, 0}, {0, 1}}
	for k, t := range b.model.terms[:len(b.model.terms)-1] {
		cell := max(k+1-b.servingTerms, 0)
		for i := range t.responses {
			weights := antennas[i]
			if b.servingTerms == 2 && cell == 0 {
				weights = antennas[k]
				if grant, ok := cdma.Serving(b.grants, 0, b.plan.Codes); ok {
					w := grant.Weights
					weights = [2][2]complex64{w, {-kernel.Conj(w[1]), kernel.Conj(w[0])}}[k]
				}
			}
			b.model.setBeam(k, i, b.beam(cell, weights))
		}
	}
}
