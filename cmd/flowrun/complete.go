package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/scaffold"
)

// addCompletions teaches the shell the flows, their vars and the block types, for c and the commands below it.
func (s *settings) addCompletions(c *cobra.Command) {
	switch {
	case strings.Contains(c.Use, " FLOW"):
		c.ValidArgsFunction = completeFlow
	case c.Name() == "describe":
		c.ValidArgsFunction = s.completeType
	}
	for flag, complete := range map[string]cobra.CompletionFunc{
		"set": completeSetting, "vary": completeSetting,
		"lang":      cobra.FixedCompletions([]string{"go", "python"}, cobra.ShellCompDirectiveNoFileComp),
		"template":  cobra.FixedCompletions(scaffold.Templates, cobra.ShellCompDirectiveNoFileComp),
		"transport": cobra.FixedCompletions([]string{"auto", "grpc"}, cobra.ShellCompDirectiveNoFileComp),
	} {
		_ = c.RegisterFlagCompletionFunc(flag, complete) // it fails where there is no such flag
	}
	for _, below := range c.Commands() {
		s.addCompletions(below)
	}
}

func starting(prefix string, words []string) []string {
	return slices.DeleteFunc(words, func(word string) bool { return !strings.HasPrefix(word, prefix) })
}

// completeFlow leaves it to the shell to list files once no stock flow fits.
func completeFlow(c *cobra.Command, args []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	names = flowfile.Source{FS: flows.FS, Path: "."}.Flows()
	if c.Name() == "sweep" {
		for _, name := range (flowfile.Source{FS: flows.FS, Path: "sweeps"}).Flows() {
			names = append(names, "sweeps/"+name)
		}
	}
	own, _ := filepath.Glob("*.toml")
	return starting(typed, append(names, own...)), cobra.ShellCompDirectiveDefault
}

func completeSetting(_ *cobra.Command, args []string, typed string) (words []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	source, err := flowfile.Locate(args[0], flows.FS)
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	spec, _ := flowSpec(source) // a bad flow has no vars
	key, _, atValue := strings.Cut(typed, "=")
	for _, v := range spec.Params {
		if !atValue {
			words = append(words, v.Name+"=")
		} else if v.Name == key {
			if key == "receiver" && v.Choices == nil {
				v.Choices = flowfile.Source{FS: flows.FS, Path: "receivers"}.Flows()
			}
			for _, choice := range v.Choices {
				words = append(words, key+"="+choice)
			}
		}
	}
	if atValue {
		return starting(typed, words), cobra.ShellCompDirectiveDefault
	}
	return starting(typed, words), cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}

func (s *settings) completeType(c *cobra.Command, args []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 && s.resolve() == nil {
		for _, spec := range s.allSpecs(c) {
			names = append(names, spec.Name)
		}
		for _, folder := range s.subflowFolders() {
			names = append(names, folder.Flows()...)
		}
	}
	return starting(typed, names), cobra.ShellCompDirectiveNoFileComp
}
