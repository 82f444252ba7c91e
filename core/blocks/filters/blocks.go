// Package filters holds FIR filters and the FFT.
package filters

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named filter.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("filter", sdk.Type[fir]("fir"), sdk.Type[rrc]("rrc"), sdk.Type[fft]("fft"))
}
