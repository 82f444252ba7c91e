// Package sec is the successive equalisation and cancellation of EP 2 089 982.
//
// It takes a cell at a time, strongest first: equalise, detect every code, rebuild the cell's signal
// and subtract it. Further passes find less in the way. docs/sec.md describes it.
package sec

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
)

// Plugin returns the types named sec.*.
func Plugin() sdk.Bundle {
	return sdk.Plugin("sec", sdk.Type[receiver]("receiver"), sdk.Type[broadcast]("broadcast"))
}

type receiver struct {
	_ struct{} `help:"Cancels the cells one after another, and detects the wanted codes."`
	cancel.Receiver
	passes
	Sequence string `param:"order" default:"wanted_last" choices:"wanted_last,add_back" help:"keep the wanted cell to the end of each pass, or take it by its strength and add it back at the end"`
}

func (r *receiver) Init(sdk.Env) error { return r.Prepare(r.newLane) }

func (r *receiver) newLane(scene *cancel.Scene) func() {
	p := r.passes
	p.prepare(scene.Mixture)
	return func() {
		if r.Sequence == "wanted_last" {
			slices.SortStableFunc(scene.Order, func(a, b *cancel.Source) int { return min(b.Cell, 1) - min(a.Cell, 1) })
		}
		p.cancel(func(source *cancel.Source) bool { return source.Stream >= 0 },
			func(source *cancel.Source, noise float32) { scene.Report(p.detector, source, noise) })
	}
}
