// Package ocdt is the overlap-cut multi-user detection of EP 2 124 371. docs/ocdt.md describes it.
//
// Users send bursts with no guard interval. The receiver separates them bin by bin, in overlapping
// FFT blocks, and cuts off each block's ends, where the interference between blocks gathers.
// The files follow its steps. Its heart is equaliser.go.
//
//	find.go             1. find the bursts
//	  correlate.go           by their training
//	  level.go               and bring their samples into range
//	estimate.go         2. estimate the responses and the noise
//	  training.go            from the training
//	  fit.go                 by least squares
//	    gram.go                whose matrix is nearly Toeplitz
//	    lags.go                and whose sums go by FFT
//	  support.go             on the taps that repay their noise
//	  offset.go              with each stream's carrier offset
//	  faults.go              and say what is wrong with a burst
//	  refine.go              or again, from decisions
//	window.go           3. choose the blocks' size and their cut (equation 48)
//	equaliser.go        4. transform a block, separate the streams, transform back and cut
//	  weights.go             with weight 1 or 2 (equations 27 and 28)
//	  interference.go        which allow for the interference between blocks (equation 25)
//	  variance.go            and know each subcarrier's gain and error
//	  coarse.go              and need fewer bins than a long block has
//	  linear.go              that alone is a detector
//	decide.go           5. decide the symbols
//	  cancel.go              subtract their signal, and detect again
//	  successive.go          a stream at a time (equations 38 to 47)
//	  parallel.go            or all at once
//	output.go           6. give the symbols, their quality and their soft bits
//
// The steps share burst.go, batch.go, transforms.go and planes.go. The detectors' ports are in detector.go.
package ocdt

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Plugin returns the types named ocdt.*.
func Plugin() sdk.Bundle {
	return sdk.Plugin("ocdt",
		sdk.Type[findBlock]("find"),
		sdk.Type[estimateBlock]("estimate"),
		sdk.Type[refineBlock]("refine"),
		sdk.Type[windowBlock]("window"),
		sdk.Type[linearBlock]("linear"),
		sdk.Type[successiveBlock]("successive"),
		sdk.Type[parallelBlock]("parallel"),
	)
}
