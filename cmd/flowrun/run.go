package main

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func newRun(s *settings) *cobra.Command {
	c := s.forFlow(&cobra.Command{
		Use: "run FLOW", Short: "Run a flow (the word may be left out)",
		RunE: func(c *cobra.Command, args []string) error { return s.run(c, args[0]) },
	})
	c.Flags().IntVar(&s.options.Threads, "threads", 0, "blocks that work at once (default: one a core)")
	c.Flags().BoolVar(&s.options.Watch, "watch", false, "replace blocks while running, when the flow or a plugin changes")
	c.Flags().BoolVar(&s.json, "json", false, "print the results as one JSON object")
	return c
}

func (s *settings) run(c *cobra.Command, flow string) error {
	g, err := s.load(c, flow)
	if err != nil {
		return err
	}
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a reader that leaves ends its stream, not the run
	stopBar := s.console.showProgress(g.Progress)
	result, err := g.Run(c.Context())
	stopBar()
	if err != nil {
		return failure{err}
	}
	if result.WroteStdout {
		c.SetOut(os.Stderr)
	}
	if s.json {
		err = printJSON(c.OutOrStdout(), result)
	} else {
		err = printSummary(c.OutOrStdout(), result, s.verbose)
	}
	switch {
	case err != nil:
		return failure{err}
	case result.Interrupted:
		return errInterrupted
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
			fmt.Printf("%s is sound: %d blocks, %d connections\n", args[0], len(g.Blocks()), len(g.Connections()))
			return nil
		},
	})
}
