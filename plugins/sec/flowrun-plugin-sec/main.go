// Command flowrun-plugin-sec is the sec plugin alone. On the plugin path it replaces the stock one.
package main

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/sec"
)

func main() { sdk.Serve(sec.Plugin()) }
