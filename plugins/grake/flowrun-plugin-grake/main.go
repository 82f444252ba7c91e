// Command flowrun-plugin-grake is the grake plugin alone. On the plugin path it replaces the stock one.
package main

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/grake"
)

func main() { sdk.Serve(grake.Plugin()) }
