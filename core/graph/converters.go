package graph

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// converters names what goes between two kinds of stream.
var converters = map[[2]string]string{
	{"bits", "symbols"}:    "modem.map",
	{"bits", "bytes"}:      "modem.pack",
	{"bytes", "bits"}:      "modem.unpack",
	{"llrs", "bits"}:       "modem.decide",
	{"symbols", "llrs"}:    "modem.demap, or for real symbols modem.slice,",
	{"symbols", "bits"}:    "modem.demap and modem.decide",
	{"symbols", "samples"}: "filter.rrc, or to keep the values stream.restate,",
	{"samples", "symbols"}: "sync.timing, or to keep the values stream.restate,",
}

// conversion is a line that names the block to put between two ports, or "" if no stock block would do.
func conversion(out, in block.Port) string {
	blocks := converters[[2]string{out.Kind, in.Kind}]
	if out.Kind == in.Kind || out.Kind == "" || in.Kind == "" {
		switch {
		case out.Element == "f32" && slices.Contains(in.Elements(), "cf32"):
			blocks = "math.complex or filter.hilbert"
			if out.Kind == "samples" {
				return "\n  put " + blocks + " between them; or if this is a real IF, math.tune, which a stock flow's tune_hz does"
			}
		case out.Element == "cf32" && slices.Contains(in.Elements(), "f32"):
			blocks = "math.real or math.magnitude"
		}
	}
	if blocks == "" {
		return ""
	}
	return "\n  put " + blocks + " between them"
}
