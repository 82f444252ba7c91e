// Package filters holds FIR filters and the FFT.
package filters

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named filter.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("filter", sdk.Type[fir]("fir"), sdk.Type[rrc]("rrc"), sdk.Type[cdma2000]("cdma2000"), sdk.Type[match]("match"), sdk.Type[fft]("fft"))
}
