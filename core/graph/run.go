package graph

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Result is what a run found. It encodes as `flowrun --json` prints it.
type Result struct {
	Flow string `json:"flow"`
	Seed uint64 `json:"seed"`
	// Wall and CPU are the seconds spent since Load began. CPU includes the plugins.
	Wall float64 `json:"wall_s"`
	CPU  float64 `json:"cpu_s"`
	// Signal is the seconds that the signal spans.
	Signal      float64 `json:"signal_s"`
	Interrupted bool    `json:"interrupted"`
	Blocks      []Block `json:"blocks"`
	// Results holds what each block published, by the block's name and then the key.
	Results map[string]map[string]json.RawMessage `json:"results"`
	// Taps follows Options.Taps.
	Taps []Tapped `json:"taps,omitempty"`
	// Summaries holds each block's lines for a person, by its name.
	Summaries map[string]string `json:"-"`
	// WroteStdout tells that a block sent its stream to standard output, where nothing else should then go.
	WroteStdout bool `json:"-"`
	// Unseeded tells that no block drew on the seed, so that any other gives these results. A plugin that does not say counts as drawing.
	Unseeded bool `json:"-"`
}

// Run runs the graph to its end and frees it. Cancelling ctx stops the sources; the rest
// drains, files are closed whole, and the Result says that it was interrupted.
//
// If a radio stalls or goes away, the rest drains likewise, and Run returns both the Result and an error.
func (g *Graph) Run(ctx context.Context) (*Result, error) {
	if !g.claim() {
		return nil, errors.New("the graph has been run or closed; load it again")
	}
	if err := g.start(); err != nil {
		g.free()
		return nil, err
	}
	uninterrupted := context.AfterFunc(ctx, g.interrupt)
	stopWatching := g.watch()
	awaitReplay := g.follow()
	err := g.engine.Run()
	stopWatching()
	awaitReplay()
	defer g.lockChanges()()
	err = cmp.Or(err, g.engine.Err()) // a block that was being replaced may have failed to close
	result := &Result{Flow: g.source.Name(), Seed: g.header.Seed, Interrupted: !uninterrupted(), Blocks: g.Blocks()}
	journalErr := g.closeJournal(result.Interrupted, err != nil)
	members := g.design.members
	// The first failure is the cause. Closing a lost plugin's blocks would only repeat it.
	err = cmp.Or(err, closeAll(members))
	err = cmp.Or(err, releaseAll(slices.Concat(g.replaced, members), err == nil))
	pluginCPU := g.closeCatalog()
	if err != nil {
		return nil, err
	}
	result.Wall = time.Since(g.loaded).Seconds()
	result.CPU = (processCPU() - g.cpu + pluginCPU).Seconds()
	result.Signal, _ = g.Progress()
	result.Taps = g.tapped()
	result.Results = map[string]map[string]json.RawMessage{}
	result.Summaries = map[string]string{}
	result.Unseeded = true
	for i, m := range members {
		result.Blocks[i].Busy = m.node.Busy.Seconds()
		result.Unseeded = result.Unseeded && m.report.Unseeded
		result.WroteStdout = result.WroteStdout || slices.Contains(m.node.Declared.Writes, standardStream)
	}
	for _, m := range slices.Concat(members, g.outlived) {
		if len(m.report.Results) > 0 {
			result.Results[m.Name] = m.report.Results
		}
		if m.report.Summary != "" {
			result.Summaries[m.Name] = m.report.Summary
		}
	}
	return result, errors.Join(sourceFailure(members), journalErr)
}

// start needs no lock, since a change that comes early waits for the engine.
func (g *Graph) start() error {
	if err := g.design.claimFiles(); err != nil {
		return err
	}
	g.mind(g.design.members)
	return g.openJournal()
}

// interrupt lets a change that is under way finish first, since a replay cannot stop in the middle of a swap.
func (g *Graph) interrupt() {
	const patience = 2 * time.Second // for one that waits on a silent radio
	select {
	case g.changing <- struct{}{}:
		defer func() { <-g.changing }()
	case <-time.After(patience):
	}
	g.engine.Interrupt()
}

func sourceFailure(members []*member) error {
	for _, m := range members {
		var failure string
		if len(m.inputs) == 0 && json.Unmarshal(m.report.Results[block.SourceFailure], &failure) == nil && failure != "" {
			return fmt.Errorf("%s: %s", m.Name, failure)
		}
	}
	return nil
}
