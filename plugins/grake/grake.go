// Package grake is the generalised RAKE receiver of EP 1 800 417.
//
// Fingers sample the signal at chosen delays and antennas. With net response c and impairment
// covariance R, the weights are w = R⁻¹c and the SINR is cᴴR⁻¹c. The blocks follow that order:
// covariance, select, weights, combine. docs/grake.md describes them.
package grake

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Plugin returns the types named grake.*.
func Plugin() sdk.Bundle {
	return sdk.Plugin("grake",
		sdk.Type[covarianceBlock]("covariance"), sdk.Type[selectBlock]("select"),
		sdk.Type[weightsBlock]("weights"), sdk.Type[combineBlock]("combine"),
		sdk.Type[strongestBlock]("strongest"), sdk.Type[handoffBlock]("handoff"), sdk.Type[broadcastBlock]("broadcast"))
}
