// Package probes holds the blocks that publish plots for `flowrun --report`.
package probes

import (
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// Blocks returns the types named probe.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("probe",
		sdk.Type[density]("spectrum"), sdk.Type[constellation]("constellation"), sdk.Type[profile]("profile"), sdk.Type[codes]("codes"), sdk.Type[quality]("quality"),
		sdk.Type[waterfall]("waterfall"), sdk.Type[cells]("cells"))
}

// mostLines is how many antennas, streams or cells a plot shows.
const mostLines = 8

// flooredDB keeps a plot's range readable.
func flooredDB(power, floor float64) float64 { return dsp.DB(max(power, floor)) }

func publish(plot sdk.Plot) map[string]any { return map[string]any{"plot": plot} }
