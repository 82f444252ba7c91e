// Package sec is the successive equalisation and cancellation of EP 2 089 982. docs/sec.md describes it.
//
// It takes a cell at a time, strongest first. Further passes find less in the way. The files follow its steps:
//
//	passes.go     the order of the visits, and the subtraction after each
//	equalise.go   1. equalise a cell, and estimate its codes' gains
//	classify.go      find their spreading factors and modulations
//	detect.go     2. detect every code, by a linear rule or with soft.go, and 3. rebuild the cell's chips
//
// The blocks are in receiver.go and broadcast.go. What it shares with smm is in plugins/internal/cancel.
package sec

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Plugin returns the types named sec.*.
func Plugin() sdk.Bundle {
	return sdk.Plugin("sec", sdk.Type[receiverBlock]("receiver"), sdk.Type[broadcastBlock]("broadcast"))
}
