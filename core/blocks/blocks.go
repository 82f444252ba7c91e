// Package blocks lists the built-in blocks, which run in the host's own process.
// Each sub-package holds one topic. docs/blocks.md describes every block.
package blocks

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/analogue"
	"github.com/flowrun-dsp/flowrun/core/blocks/arithmetic"
	"github.com/flowrun-dsp/flowrun/core/blocks/channels"
	"github.com/flowrun-dsp/flowrun/core/blocks/coding"
	"github.com/flowrun-dsp/flowrun/core/blocks/downlink"
	"github.com/flowrun-dsp/flowrun/core/blocks/files"
	"github.com/flowrun-dsp/flowrun/core/blocks/filters"
	"github.com/flowrun-dsp/flowrun/core/blocks/hsdpa"
	"github.com/flowrun-dsp/flowrun/core/blocks/meters"
	"github.com/flowrun-dsp/flowrun/core/blocks/modems"
	"github.com/flowrun-dsp/flowrun/core/blocks/multicarrier"
	"github.com/flowrun-dsp/flowrun/core/blocks/network"
	"github.com/flowrun-dsp/flowrun/core/blocks/packets"
	"github.com/flowrun-dsp/flowrun/core/blocks/probes"
	"github.com/flowrun-dsp/flowrun/core/blocks/rtltcp"
	"github.com/flowrun-dsp/flowrun/core/blocks/streams"
	"github.com/flowrun-dsp/flowrun/core/blocks/synchronisers"
	"github.com/flowrun-dsp/flowrun/core/blocks/uplink"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// All returns the built-in blocks, a bundle for each topic.
func All() []sdk.Bundle {
	return []sdk.Bundle{
		files.Blocks(), network.Blocks(), network.UDPBlocks(), network.TCPBlocks(),
		rtltcp.Blocks(), streams.Blocks(), arithmetic.Blocks(), filters.Blocks(), analogue.Blocks(),
		channels.Blocks(), modems.Blocks(), synchronisers.Blocks(), coding.Blocks(), packets.Blocks(), multicarrier.Blocks(),
		downlink.Blocks(), hsdpa.Blocks(), uplink.Blocks(), meters.Blocks(), probes.Blocks(),
	}
}
