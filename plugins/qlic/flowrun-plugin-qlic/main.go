// Command flowrun-plugin-qlic is the qlic plugin alone. On the plugin path it replaces the stock one.
package main

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/qlic"
)

func main() { sdk.Serve(qlic.Plugin()) }
