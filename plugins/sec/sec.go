// Package sec is the successive equalisation and cancellation of EP 2 089 982.
//
// It takes a cell at a time, strongest first: equalise, detect every code, rebuild the cell's signal
// and subtract it. Further passes find less in the way. docs/sec.md describes it.
package sec

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
)

// Plugin returns the types named sec.*.
func Plugin() sdk.Bundle { return sdk.Plugin("sec", sdk.Type[receiver]("receiver")) }

type receiver struct {
	_ struct{} `help:"Cancels the cells one after another, and detects the wanted codes."`
	cancel.Scene
	Method    string `param:"detector" default:"soft" choices:"soft,mmse,mmse_full,least_squares,matched" help:"posterior means, or one of the patent's linear detectors"`
	Equaliser string `param:"equaliser" default:"mmse" choices:"mmse,least_squares" help:"for each cell"`
	Passes    int    `param:"passes" default:"3" min:"1" max:"32" help:"over all the cells"`
	Sequence  string `param:"order" default:"wanted_last" choices:"wanted_last,add_back" help:"keep the wanted cell to the end of each pass, or take it by its strength and add it back at the end"`
	Sets      string `param:"sets" default:"sector" choices:"sector,part,all" help:"what is cancelled at a time: a cell, its stronger codes and then all, or every cell at once"`

	detector   *cancel.Detector
	age        []int // slots for which each source has been present
	classifier classifier
	joint      *cancel.Joint
	members    []cancel.Member
	rebuilt    [][]complex64 // by source
	left       []float64     // and what will be left of it
	scratch    []complex64
}
