// Package network holds the blocks that stream over ZeroMQ, UDP and TCP, in the formats that GNU Radio uses.
package network

import "github.com/flowrun-dsp/flowrun/core/sdk"

// Blocks returns the types named zmq.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("zmq", sdk.Type[source]("source"), sdk.Type[sink]("sink"))
}

// UDPBlocks returns the types named udp.*.
func UDPBlocks() sdk.Bundle {
	return sdk.Plugin("udp", sdk.Type[udpSource]("source"), sdk.Type[udpSink]("sink"))
}

// TCPBlocks returns the types named raw_tcp.*.
func TCPBlocks() sdk.Bundle {
	return sdk.Plugin("raw_tcp", sdk.Type[tcpSource]("source"), sdk.Type[tcpSink]("sink"))
}

// queueBytes is what may wait for a slow reader before a lossy link drops items.
const queueBytes = 32 << 20
