// Package streams holds the blocks that move items of any type without looking at them.
package streams

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named stream.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("stream",
		sdk.Type[nullSource]("null_source"), sdk.Type[nullSink]("null_sink"), sdk.Type[counter]("counter"),
		sdk.Type[head]("head"), sdk.Type[copier]("copy"), sdk.Type[delay]("delay"), sdk.Type[throttle]("throttle"))
}
