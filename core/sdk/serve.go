package sdk

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/flowrun-dsp/flowrun/internal/plugin/serve"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
)

// Serve is the whole of a plugin's main function. It does not return. Build the program
// as flowrun-plugin-NAME, with the NAME given to [Plugin], and put it on the plugin path.
// Started by hand with --debug, as under Delve, it waits for `flowrun --attach`.
func Serve(plugin Bundle) { serve.Serve(plugin) }

// ServeIfAsked returns at once, without calling bundles, unless this program started itself to be
// a plugin. Then it serves the first bundle of that name, and exits. Most programs call
// plugins.ServeIfAsked instead, which knows the built-in blocks and the stock plugins.
func ServeIfAsked(bundles func() []Bundle) {
	const gcPercent = 400 // blocks allocate only as they start, and a sweep starts many
	name := os.Getenv(wire.StockVariable)
	if name == "" {
		return
	}
	for _, plugin := range bundles() {
		if plugin.Name == name {
			debug.SetGCPercent(gcPercent)
			Serve(plugin)
		}
	}
	fmt.Fprintf(os.Stderr, "this program has no plugin %q; pass its bundle to plugins.ServeIfAsked\n", name)
	os.Exit(2)
}
