// Package network holds the blocks that stream over ZeroMQ, in GNU Radio's format: each part of a
// message is whole items and nothing else, after any key.
package network

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named zmq.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("zmq", sdk.Type[source]("source"), sdk.Type[sink]("sink"))
}

// queueBytes is what may wait for a slow reader before a lossy pattern drops messages.
const queueBytes = 32 << 20
