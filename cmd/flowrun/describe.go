package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// description is what --json prints.
type description struct {
	block.Spec
	Records []record `json:"records,omitempty"`
}

func newDescribe(s *settings) *cobra.Command {
	c := &cobra.Command{
		Use: "describe TYPE", Short: "Show the ports, parameters and records of a block type or subflow",
		Args: oneArgument("filter.fir"),
		RunE: func(c *cobra.Command, args []string) error {
			spec, err := s.findSpec(c, args[0])
			switch {
			case errors.As(err, new(*catalog.StartError)):
				return failure{err}
			case err != nil:
				return err
			case s.json:
				return printJSON(c.OutOrStdout(), description{spec, recordsOf(spec)})
			}
			return printSpec(c.OutOrStdout(), spec, "Parameters")
		},
	}
	c.Flags().BoolVar(&s.json, "json", false, "print the description as one JSON object")
	return c
}

func (s *settings) findSpec(c *cobra.Command, name string) (block.Spec, error) {
	types := s.catalog(c)
	defer types.Close()
	if strings.Contains(name, ".") && !strings.HasSuffix(name, ".toml") {
		spec, err := types.Spec(name)
		if err != nil {
			return block.Spec{}, err
		}
		return block.Spec{Name: name, Help: spec.Help, Inputs: spec.Inputs, Outputs: spec.Outputs, Params: spec.Params}, nil
	}
	source, known, ok := flowfile.FindSubflow(name, s.subflowFolders())
	if !ok {
		var err error
		if source, err = flowfile.Locate(name, flows.FS); err != nil {
			return block.Spec{}, fmt.Errorf("%s: there is no such subflow; %s", name, flowfile.FixSubflow(name, known, types))
		}
	}
	return flowSpec(source)
}

func flowSpec(source flowfile.Source) (block.Spec, error) {
	f, err := flowfile.Read(source)
	if err != nil {
		return block.Spec{}, err
	}
	return f.Spec(), nil
}

// describeFlow is `flowrun FLOW --help`.
func describeFlow(w io.Writer, flow string) error {
	source, err := flowfile.Locate(flow, flows.FS)
	if err != nil {
		return err
	}
	spec, err := flowSpec(source)
	if err != nil {
		return err
	}
	if err := printSpec(w, spec, "Vars"); err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "\nUsage:\n  flowrun %s [--set KEY=VALUE]... [--seed N] [--json]\n\nKEY is a var, or block.param. `flowrun --help` lists the other flags.\n", flow)
	return err
}
