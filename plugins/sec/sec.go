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
	cancel.Scene
	passes
	Sequence string `param:"order" default:"wanted_last" choices:"wanted_last,add_back" help:"keep the wanted cell to the end of each pass, or take it by its strength and add it back at the end"`
}

func (r *receiver) Init(sdk.Env) error {
	if err := r.Prepare(); err != nil {
		return err
	}
	r.prepare(&r.Mixture)
	return nil
}

func (r *receiver) Work() error {
	if r.Drained() {
		return nil
	}
	if err := r.Begin(); err != nil {
		return err
	}
	if r.Sequence == "wanted_last" {
		slices.SortStableFunc(r.Order, func(a, b *cancel.Source) int { return min(b.Cell, 1) - min(a.Cell, 1) })
	}
	r.cancel(func(source *cancel.Source) bool { return source.Stream >= 0 },
		func(source *cancel.Source, noise float32) { r.Report(r.detector, source, noise) })
	r.End()
	return nil
}
