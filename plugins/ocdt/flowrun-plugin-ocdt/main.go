// Command flowrun-plugin-ocdt is the ocdt plugin alone. On the plugin path it replaces the stock one.
package main

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/ocdt"
)

func main() { sdk.Serve(ocdt.Plugin()) }
