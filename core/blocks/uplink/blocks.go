// Package uplink simulates unsynchronised users that send bursts with no guard interval.
package uplink

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named uplink.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("uplink", sdk.Type[transmitter]("transmitter"), sdk.Type[channel]("channel"))
}
