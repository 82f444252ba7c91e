package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/conform"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

func newPluginTest(s *settings) *cobra.Command {
	var flow string
	c := &cobra.Command{
		Use: "test EXECUTABLE", Short: "Check that a plugin's blocks keep the engine's promises", Args: oneArgument("./flowrun-plugin-acme"),
		Long: "Checks each block of a plugin on random items. A block that refuses those is checked on what it gets\n" +
			"in a stock flow, such as mimo_rx for a receiver or a selector, or in the flow named by --flow.",
		RunE: func(c *cobra.Command, args []string) error { return s.testPlugin(c, args[0], flow) },
	}
	c.Flags().StringVar(&flow, "flow", "", "take the blocks' parameters and inputs from a run of this `flow`")
	c.Flags().StringArrayVar(&s.set, "set", nil, "for that flow, set a var or block.param: `KEY=VALUE`")
	return c
}

// examiner checks one plugin.
type examiner struct {
	*settings
	command  *cobra.Command
	process  *host.Process
	flow     string
	recorder conform.Recorder
	failed   int
}

func (s *settings) testPlugin(c *cobra.Command, executable, flow string) error {
	ctx := c.Context()
	path, err := filepath.Abs(executable)
	if err != nil || host.StampOf(path) == (host.Stamp{}) {
		return fmt.Errorf("%s is not a file; give the plugin's executable", executable)
	}
	name, wellNamed := host.NameOf(path)
	if !wellNamed {
		name = ""
	}
	x := &examiner{settings: s, command: c, flow: flow}
	x.process, err = host.Start(ctx, host.Launch{Name: name, Path: path, GRPC: s.options.GRPC, Timeout: s.options.PluginTimeout, Log: s.options.Log})
	if err != nil {
		return failure{err}
	}
	defer x.process.Stop()
	defer context.AfterFunc(ctx, x.process.Kill)()
	if len(x.process.Bundle.Types) == 0 {
		err = errors.New("it has no blocks")
	}
	x.report(x.process.Name, []conform.Verdict{{Check: "description", Err: err}})
	if flow != "" {
		g, err := x.load(flow, s.options.Set)
		if err != nil {
			return err
		}
		if err := x.record(g); err != nil {
			return failure{err}
		}
	}
	for _, t := range x.process.Bundle.Types {
		x.examine(t)
		if ctx.Err() != nil {
			return errInterrupted
		}
	}
	x.process.Stop()
	x.report(x.process.Name, []conform.Verdict{{Check: "clean exit", Err: x.process.CleanExit()}})
	if x.failed > 0 {
		return failure{fmt.Errorf("%s failed", text.Count(x.failed, "check", "checks"))}
	}
	return nil
}

func (x *examiner) report(subject string, verdicts []conform.Verdict) {
	for _, v := range verdicts {
		if v.Err != nil {
			x.failed++
			x.command.Printf("FAIL  %s: %s: %v\n", subject, v.Check, v.Err)
		} else {
			x.command.Printf("ok    %s: %s\n", subject, v.Check)
		}
	}
}

func (x *examiner) examine(t block.Type) {
	spec, _ := t.Spec() // checked when the plugin started
	name := x.process.Name + "." + spec.Name
	c, recorded := x.recorder.Case(name)
	if !recorded {
		c = conform.MakeUp(spec, nil)
	}
	var errStock error
	inChain := slices.ContainsFunc(spec.Inputs, needsRealItems)
	if !recorded && inChain {
		c, errStock = x.fromStock(name, c)
	}
	verdicts, err := conform.Check(t, c)
	if errors.Is(err, conform.ErrUnfit) && !recorded && !inChain {
		c, errStock = x.fromStock(name, c)
		verdicts, err = conform.Check(t, c)
	}
	failed := slices.ContainsFunc(verdicts, func(v conform.Verdict) bool { return v.Err != nil })
	if errStock != nil && !failed {
		err = errStock
	}
	if err != nil {
		verdicts = []conform.Verdict{{Check: "running", Err: fmt.Errorf("%w; name a flow that uses it with --flow", err)}}
	}
	x.report(name, verdicts)
}

// needsRealItems tells whether made-up items would show nothing: records, or a stream whose axes its kind fixes.
func needsRealItems(p block.Port) bool {
	_, isPackets := p.Payload()
	isRecord := strings.HasPrefix(p.Element, "{") && !isPackets
	return isRecord || p.Kind == "cdma.response" || p.Kind == "grake.covariance"
}
