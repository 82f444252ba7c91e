// Package coding holds the channel codes and interleavers.
package coding

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named coding.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("coding", sdk.Type[encoder]("convolve"), sdk.Type[decoder]("viterbi"), sdk.Type[interleaver]("interleave"))
}

// lane copies one element of each item. Past the end of the items it gives zeros.
func lane[T any](out, items []T, lane, width int) {
	clear(out)
	for i := range len(items) / width {
		out[i] = items[i*width+lane]
	}
}

// merge undoes lane.
func merge[T any](items, in []T, lane, width int) {
	for i, x := range in {
		items[i*width+lane] = x
	}
}
