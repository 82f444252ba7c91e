// Command compare runs a stock flow from Go, once for each receiver, on the same samples.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/plugins"
)

func main() {
	plugins.ServeIfAsked() // this program is also each stock plugin
	for _, receiver := range []string{"rake", "grake"} {
		sinrDB, err := measure(receiver)
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		fmt.Printf("%-6s %5.1f dB\n", receiver, sinrDB)
	}
}

func measure(receiver string) (sinrDB float64, err error) {
	ctx := context.Background()
	g, err := graph.Load(ctx, "mimo_rx", graph.Options{
		Stock: flows.FS, StockPlugins: plugins.Names(), Seed: 1,
		Set: map[string]string{"receiver": receiver, "duration": "0.05"},
	})
	if err != nil {
		return 0, err
	}
	result, err := g.Run(ctx)
	if err != nil {
		return 0, err
	}
	err = json.Unmarshal(result.Results["errors"]["sinr_db"], &sinrDB)
	return sinrDB, err
}
