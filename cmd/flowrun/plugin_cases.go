package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/conform"
)

// stockTrial is a stock flow that might use a plugin's block, with the setting that would make it.
type stockTrial struct{ flow, key, value string }

func stockTrials(plugin, blockType string) []stockTrial {
	trials := []stockTrial{
		{"mimo_rx", "receiver", blockType},
		{"mimo_rx", "rx.selector", blockType},
		{"multicell_rx", "receiver", blockType},
		{"mimo_rx", "tpr", "amplitude"},
		{"multicell_rx", "receiver", plugin},
		{"cell_scan", "receiver", plugin},
	}
	for _, flow := range (flowfile.Source{FS: flows.FS, Path: "."}).Flows() {
		trials = append(trials, stockTrial{flow: flow})
	}
	return trials
}

// fromStock returns what a block gets in a stock flow, as a stock block, the receiver or the selector, or else the fallback.
// The error is that of a flow which took the block and then failed.
func (x *examiner) fromStock(name string, fallback conform.Case) (conform.Case, error) {
	var errMisfit error
	for _, t := range stockTrials(x.process.Name, name) {
		set := map[string]string{"duration": "0.02", t.key: t.value}
		delete(set, "")
		g, err := x.load(t.flow, set)
		_, taken := x.recorder.Case(name)
		switch {
		case err != nil:
			x.options.Log.Debug().Msgf("%s gives no case: %v", t.flow, err)
			if taken {
				errMisfit = cmp.Or(errMisfit, fmt.Errorf("it does not fit %s: %w", t.flow, err))
			}
		case !taken:
			g.Close()
		default:
			if err = x.record(g); err != nil {
				err = fmt.Errorf("%s fails with it: %w", t.flow, err)
			}
			c, _ := x.recorder.Case(name)
			return c, err
		}
		x.recorder.ForgetIdle()
	}
	return fallback, errMisfit
}

// load opens a flow in which the plugin's blocks are recorded.
func (x *examiner) load(flow string, set map[string]string) (*graph.Graph, error) {
	options := x.options
	options.Set = set
	options.Seed = 1
	options.Blocks = []block.Bundle{x.recorder.Wrap(x.process.Bundle)}
	return graph.Load(x.command.Context(), flow, options)
}

// record runs a flow, or its beginning if it is long, and keeps what the plugin's blocks get.
func (x *examiner) record(g *graph.Graph) error {
	const longest = 5 * time.Second
	ctx, stop := context.WithTimeout(x.command.Context(), longest)
	defer stop()
	go func() {
		for ctx.Err() == nil && !x.recorder.Full() {
			time.Sleep(10 * time.Millisecond)
		}
		stop()
	}()
	_, err := g.Run(ctx)
	return err
}
