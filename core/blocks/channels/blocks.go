// Package channels holds models of what a radio signal meets on its way.
package channels

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named channel.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("channel", sdk.Type[noise]("noise"), sdk.Type[fading]("fading"), sdk.Type[radio]("radio"))
}
