package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/live"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
)

// runWatched is run, with the live page. It takes the port first, since that is the quicker to fail.
func (s *settings) runWatched(c *cobra.Command, flow string) error {
	server, err := live.Listen(s.ui)
	if err != nil {
		return fmt.Errorf("--ui=%s: %w", s.ui, err)
	}
	defer server.Close()
	var log live.Log
	s.options.Live = true
	s.options.Log = s.console.logger(s.verbose, &log)
	g, err := s.loadToRun(c, flow)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(c.Context())
	defer stop()
	run := inspect.Of(g)
	server.Serve(live.Config{Run: run, Logger: s.options.Log, Log: &log, Command: s.commandFor(flow), Stop: stop})
	c.PrintErrln(server.URL())

	result, err := s.runAndPrint(ctx, c, g)
	outcome := outcomeOf(result, err)
	if len(run.Status().Changes) > 0 && result != nil {
		const caution = "the flow changed as it ran, and each block's results cover all of that block's time"
		s.options.Log.Info().Msg(caution)
		outcome.Summary += "Note: " + caution + ".\n"
	}
	server.End(outcome)
	if c.Context().Err() == nil && server.IsWatched() {
		if outcome.Error != "" {
			s.options.Log.Error().Msg(outcome.Error)
		}
		s.options.Log.Info().Msg("the run has ended, and its page stays up until you close it or press Ctrl-C")
		server.Linger(c.Context())
	}
	return err
}

// commandFor has the flags without which the flow would not load.
func (s *settings) commandFor(flow string) []string {
	words := []string{"flowrun", "run", flow}
	for _, folder := range s.options.Include {
		words = append(words, "--include", folder)
	}
	for _, folder := range s.options.PluginPath {
		words = append(words, "--plugin-path", folder)
	}
	return words
}

func outcomeOf(result *graph.Result, err error) (outcome live.Outcome) {
	if result != nil {
		var summary strings.Builder
		_ = printSummary(&summary, result, false) // a strings.Builder takes everything
		outcome.Summary = summary.String()
	}
	if err != nil && !errors.Is(err, errInterrupted) {
		outcome.Error = err.Error()
	}
	return outcome
}
