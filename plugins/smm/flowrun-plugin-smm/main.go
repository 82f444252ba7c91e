// Command flowrun-plugin-smm is the smm plugin alone. On the plugin path it replaces the stock one.
package main

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/smm"
)

func main() { sdk.Serve(smm.Plugin()) }
