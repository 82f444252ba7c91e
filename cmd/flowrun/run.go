package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/live"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
	"github.com/flowrun-dsp/flowrun/internal/runtime/profile"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

func newRun(s *settings) *cobra.Command {
	c := s.forFlow(&cobra.Command{
		Use: "run FLOW", Short: "Run a flow (the word may be left out)",
		RunE: func(c *cobra.Command, args []string) error {
			return s.profiled(func() error { return s.run(c, args[0]) })
		},
	})
	c.Flags().IntVar(&s.options.Threads, "threads", 0, "the most cores to use, plugins included; it never changes the output (default: all)")
	c.Flags().StringVar(&s.ui, "ui", "", "run in real time, and serve a page on which to watch and change the run, at this `HOST:PORT`")
	c.Flags().Lookup("ui").NoOptDefVal = live.DefaultAddress
	c.Flags().BoolVar(&s.options.Watch, "watch", false, "change blocks while running, when the flow or a plugin changes")
	c.Flags().StringVar(&s.options.Journal, "journal", "", "record the changes made while running in this `file`")
	c.Flags().StringVar(&s.options.Replay, "replay", "", "make the changes of this journal `file` again, with its seed and settings")
	c.Flags().StringArrayVar(&s.taps, "tap", nil, "save an output, as in rx/weights.weights=w.npy: `PORT=FILE`")
	c.Flags().BoolVar(&s.json, "json", false, "print the results as one JSON object")
	c.Flags().StringVar(&s.report, "report", "", "write a page of the graph, timings, results and plots to this HTML `file`")
	c.Flags().StringVar(&s.profile, "profile", "", "write pprof files for flowrun and each Go plugin to this `folder`")
	return c
}

func (s *settings) profiled(run func() error) error {
	if slices.Contains([]string{"flat", "PA", "PB", "VA"}, s.profile) {
		return fmt.Errorf("--profile takes a folder for pprof files; for the channel write --set profile=%s, or for that folder ./%[1]s", s.profile)
	}
	if s.profile != "" {
		if err := cmp.Or(os.MkdirAll(s.profile, 0o777), outfile.Check(filepath.Join(s.profile, "flowrun.pprof")), os.Setenv(profile.Variable, s.profile)); err != nil {
			return fmt.Errorf("--profile %s: %w; name a folder that you can write to", s.profile, err)
		}
	}
	stop := profile.Start("flowrun")
	err := run()
	if lost := stop(); lost != nil {
		return cmp.Or[error](err, failure{lost})
	}
	return err
}

func (s *settings) run(c *cobra.Command, flow string) error {
	engine.AddSpareProcessors()
	if c.Flags().Changed("ui") {
		return s.runWatched(c, flow)
	}
	g, err := s.loadToRun(c, flow)
	if err != nil {
		return err
	}
	_, err = s.runAndPrint(c.Context(), c, g)
	return err
}

func (s *settings) loadToRun(c *cobra.Command, flow string) (*graph.Graph, error) {
	s.options.Reporting = s.report != ""
	g, err := s.load(c, flow)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(s.checkReport(g), s.checkSeed(c, g)); err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

// runAndPrint stops the run when ctx ends. That is an interruption only if the command's own context has ended too.
func (s *settings) runAndPrint(ctx context.Context, c *cobra.Command, g *graph.Graph) (*graph.Result, error) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a reader that leaves ends its stream, not the run
	stopBar := s.console.showProgress(g.Progress)
	result, runErr := g.Run(ctx)
	stopBar()
	if result == nil {
		return nil, failure{runErr}
	}
	if result.WroteStdout {
		c.SetOut(&s.console)
	}
	var err error
	if s.json {
		err = printJSON(c.OutOrStdout(), result)
	} else {
		err = printSummary(c.OutOrStdout(), result, s.verbose)
	}
	if s.report != "" { // even if the terminal has gone
		err = errors.Join(err, s.writeReport(c.Context(), g, result))
	}
	switch {
	case err != nil || runErr != nil:
		return result, failure{errors.Join(runErr, err)}
	case result.Interrupted && c.Context().Err() != nil:
		return result, errInterrupted
	}
	return result, nil
}

// checkSeed refuses a seed that a replay would pass over.
func (s *settings) checkSeed(c *cobra.Command, g *graph.Graph) error {
	if s.options.Replay == "" || !c.Flags().Changed("seed") {
		return nil
	}
	if seed := inspect.Of(g).Design().Seed; seed != s.options.Seed {
		return fmt.Errorf("--seed %d: the run of %s had the seed %d, and so has its replay; leave --seed out", s.options.Seed, s.options.Replay, seed)
	}
	return nil
}

func newCheck(s *settings) *cobra.Command {
	return s.forFlow(&cobra.Command{
		Use: "check FLOW", Short: "Check a flow without running it",
		RunE: func(c *cobra.Command, args []string) error {
			g, err := s.load(c, args[0])
			if err != nil {
				return err
			}
			defer g.Close()
			c.Printf("%s is sound: %s, %s\n", args[0], text.Count(len(g.Blocks()), "block", "blocks"), text.Count(len(g.Connections()), "connection", "connections"))
			return nil
		},
	})
}
