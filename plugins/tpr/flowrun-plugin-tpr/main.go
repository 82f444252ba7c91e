// Command flowrun-plugin-tpr is the tpr plugin alone. On the plugin path it replaces the stock one.
package main

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/tpr"
)

func main() { sdk.Serve(tpr.Plugin()) }
