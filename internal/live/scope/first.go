package scope

import (
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
)

// First chooses what a page opens on: the spectrum at the antenna, the receiver's last symbols, and its last real signal or else the antenna's.
func First(design inspect.Design) []Target {
	depths := depthsOf(design.Connections)
	types := map[string]string{}
	for _, b := range design.Blocks {
		types[b.Name] = b.Type
	}
	// deepest finds the stream that has come through most blocks, of those that have the view and fit.
	deepest := func(view View, fits func(c inspect.Connection) bool) (found []Target) {
		most := -1
		for _, c := range design.Connections {
			if depths[c.From] > most && slices.Contains(ViewsOf(c.Format), view) && fits(c) {
				most = depths[c.From]
				found = []Target{{Block: c.From, Output: c.Output, View: view}}
			}
		}
		return found
	}
	isSamples := func(c inspect.Connection) bool { return c.Format.Kind == "samples" }
	isReceived := func(c inspect.Connection) bool { return isSamples(c) && depths[c.From] == 0 }
	isSimulated := func(c inspect.Connection) bool { return isSamples(c) && strings.HasPrefix(types[c.From], "channel.") }

	antenna := deepest(Spectrum, isSimulated)
	if antenna == nil {
		antenna = deepest(Spectrum, isReceived)
	}
	if antenna == nil {
		antenna = deepest(Spectrum, isSamples)
	}
	symbols := deepest(Constellation, func(c inspect.Connection) bool { return c.Format.Kind == "symbols" })
	sound := deepest(Time, func(c inspect.Connection) bool { return isSamples(c) && c.Format.Element == "f32" })
	if sound == nil && antenna != nil {
		sound = []Target{{Block: antenna[0].Block, Output: antenna[0].Output, View: Time}}
	}
	return slices.Concat(antenna, symbols, sound)
}

// depthsOf counts the blocks on the longest way from a source to each block.
func depthsOf(connections []inspect.Connection) map[string]int {
	writers := map[string][]string{}
	for _, c := range connections {
		if !c.ClosesLoop {
			writers[c.To] = append(writers[c.To], c.From)
		}
	}
	depths := map[string]int{}
	var visit func(name string) int
	visit = func(name string) int {
		if _, seen := depths[name]; !seen {
			depths[name] = 0
			for _, writer := range writers[name] {
				depth := visit(writer) + 1
				depths[name] = max(depths[name], depth)
			}
		}
		return depths[name]
	}
	for _, c := range connections {
		visit(c.From)
	}
	return depths
}
