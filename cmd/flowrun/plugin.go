package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/core/blocks"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/plugin/install"
	"github.com/flowrun-dsp/flowrun/internal/plugin/scaffold"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/plugins"
)

func newPlugin(s *settings) *cobra.Command {
	c := &cobra.Command{Use: "plugin", Short: "Write, test, install and list plugins", Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error { return c.Help() }}
	c.AddCommand(newPluginNew(), newPluginTest(s), newPluginInstall(), &cobra.Command{
		Use: "list", Short: "Show the plugins that are found, where, and what they replace", Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error { return printTable(c.OutOrStdout(), s.pluginLines()) },
	})
	return c
}

// oneArgument wants exactly one, and otherwise shows an example.
func oneArgument(example string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("give one argument, as in `%s %s`", c.CommandPath(), example)
		}
		return nil
	}
}

func newPluginNew() *cobra.Command {
	var request scaffold.Request
	c := &cobra.Command{
		Use: "new NAME", Short: "Write a working plugin to start from", Args: oneArgument("acme"),
		RunE: func(c *cobra.Command, args []string) error {
			request.Name = args[0]
			if isBuiltIn(request.Name) {
				return fmt.Errorf("%q is a group of built-in blocks; choose another name", request.Name)
			}
			steps, err := scaffold.Write(request)
			c.Print(steps)
			return err
		},
	}
	c.Flags().StringVar(&request.Language, "lang", "go", "go or python")
	c.Flags().StringVar(&request.Template, "template", scaffold.Templates[0], "the `block` to start from: gain, or a receiver or a selector for mimo_rx")
	c.Flags().StringVar(&request.Folder, "dir", "", "the `folder` to write (default: NAME)")
	c.Flags().StringVar(&request.Checkout, "sdk", "", "use the SDK of this `checkout` of flowrun")
	return c
}

func newPluginInstall() *cobra.Command {
	var request install.Request
	c := &cobra.Command{
		Use: "install NAME", Short: "Build and install soapy, the plugin for SoapySDR's radios", Args: oneArgument("soapy"),
		RunE: func(c *cobra.Command, args []string) error {
			request.Name = args[0]
			if err := request.Check(); err != nil {
				return err
			}
			program, err := request.Install(c.Context(), func(step string) { c.PrintErrln(step) })
			if c.Context().Err() != nil {
				return errInterrupted
			} else if err != nil {
				return failure{err}
			}
			c.Println("Installed", program)
			return nil
		},
	}
	c.Flags().StringVar(&request.Folder, "dir", "", "the `folder` to put it in (default: your own, which is always searched)")
	c.Flags().StringVar(&request.Checkout, "sdk", "", "build it from this `checkout` of flowrun")
	return c
}

func isBuiltIn(name string) bool {
	return slices.ContainsFunc(blocks.All(), func(b block.Bundle) bool { return b.Name == name })
}

func (s *settings) pluginLines() []string {
	folders := host.SearchPath(s.options.PluginPath)
	lines, used := []string{"plugin\tfrom\t"}, map[string]string{}
	for _, found := range host.Find(folders) {
		note := ""
		switch {
		case isBuiltIn(found.Name):
			note = "not used: built-in blocks have that name"
		case used[found.Name] != "":
			note = "not used: " + used[found.Name] + " comes first"
		case slices.Contains(plugins.Names(), found.Name):
			note = "replaces the stock plugin"
		}
		used[found.Name] = cmp.Or(used[found.Name], found.Path)
		lines = append(lines, found.Name+"\t"+found.Path+"\t"+note)
	}
	for _, name := range plugins.Names() {
		if used[name] == "" {
			lines = append(lines, name+"\tstock\t")
		}
	}
	return append(lines, "", "Searched: "+strings.Join(folders, ", "))
}
