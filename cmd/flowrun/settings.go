package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/core/blocks"
	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
	"github.com/flowrun-dsp/flowrun/plugins"
)

// settings holds the flags.
type settings struct {
	options   graph.Options
	set       []string
	taps      []string
	transport string
	ui        string
	report    string
	profile   string
	verbose   bool
	json      bool
	console   console
}

// attachVariable lists files for --attach, as $PATH lists folders.
const attachVariable = "FLOWRUN_ATTACH"

// addShared adds the flags that say where blocks come from, which every command takes.
func (s *settings) addShared(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringArrayVar(&s.options.Include, "include", nil, "a `folder` of your own subflows")
	flags.StringArrayVar(&s.options.PluginPath, "plugin-path", nil, "a `folder` of plugins, searched before $FLOWRUN_PLUGIN_PATH")
	flags.StringArrayVar(&s.options.Attach, "attach", nil, "use the plugin that was started with --debug and wrote this `file`, with no time-outs; or set $"+attachVariable)
	flags.DurationVar(&s.options.PluginTimeout, "plugin-timeout", host.DefaultTimeout, "how long a plugin may take to start or to answer")
	flags.StringVar(&s.transport, "transport", "auto", "how samples reach plugins: auto (shared memory where it can be) or grpc")
	flags.BoolVarP(&s.verbose, "verbose", "v", false, "log more, and show the time spent in each block")
	root.PersistentPreRunE = func(*cobra.Command, []string) error { return s.resolve() }
}

var endsInPort = regexp.MustCompile(`(^|:)\d+$`)

// forFlow makes c a command that takes one flow and its settings.
func (s *settings) forFlow(c *cobra.Command) *cobra.Command {
	c.Flags().StringArrayVar(&s.set, "set", nil, "set a var, or a parameter as block.param: `KEY=VALUE`")
	c.Flags().Uint64Var(&s.options.Seed, "seed", 1, "the seed of every random block")
	c.Args = func(c *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return fmt.Errorf("name a flow, as in `%s mimo_rx`; `flowrun --help` tells more", c.CommandPath())
		case len(args) > 1 && strings.Contains(args[1], "="):
			return fmt.Errorf("%q is not a flow; write --set %[1]s", args[1])
		case len(args) > 1 && c.Flags().Changed("ui") && slices.ContainsFunc(args, endsInPort.MatchString):
			return fmt.Errorf("join the address to its flag: --ui=%s", args[slices.IndexFunc(args, endsInPort.MatchString)])
		case len(args) > 1:
			return fmt.Errorf("%q is one argument too many; give one flow, and put a list in quotes: --set 'codes=[1, 2]'%s", args[1], nearCommand(c, args[0]))
		}
		return nil
	}
	return c
}

// nearCommand is empty, or a line that asks whether a command was meant.
func nearCommand(c *cobra.Command, word string) string {
	var names []string
	for _, sub := range c.Commands() {
		names = append(names, sub.Name())
	}
	if near := suggest.Nearest(word, names); near != "" {
		return fmt.Sprintf("\n  or did you mean `flowrun %s`?", near)
	}
	return ""
}

// resolve checks the flags, and completes the options from them.
func (s *settings) resolve() error {
	o := &s.options
	o.Set = map[string]string{}
	o.Stock = flows.FS
	o.StockPlugins = plugins.Names()
	o.GRPC = s.transport == "grpc"
	for _, setting := range s.set {
		key, value, ok := strings.Cut(setting, "=")
		if !ok {
			return fmt.Errorf("--set %s: there is no value; write --set %[1]s=VALUE", setting)
		}
		o.Set[strings.TrimSpace(key)] = value
	}
	for _, tap := range s.taps {
		port, path, _ := strings.Cut(tap, "=")
		if port == "" || path == "" {
			return fmt.Errorf("--tap %s: give an output and a file, as in --tap rx.symbols=symbols.npy", tap)
		}
		o.Taps = append(o.Taps, graph.Tap{Port: strings.TrimSpace(port), Path: path})
	}
	o.Attach = append(o.Attach, filepath.SplitList(os.Getenv(attachVariable))...)
	for _, folders := range slices.Concat(o.Include, o.PluginPath) {
		for _, folder := range filepath.SplitList(folders) {
			if info, err := os.Stat(folder); err != nil || !info.IsDir() {
				return fmt.Errorf("%s is not a folder; --include and --plugin-path take the folder that holds the file", folder)
			}
		}
	}
	switch {
	case s.transport != "auto" && s.transport != "grpc":
		return fmt.Errorf("--transport %s: choose auto or grpc", s.transport)
	case o.Threads < 0:
		return fmt.Errorf("--threads %d: give at least 1, or 0 for one a core", o.Threads)
	case o.PluginTimeout <= 0:
		return fmt.Errorf("--plugin-timeout %v: give a time such as 30s", o.PluginTimeout)
	}
	o.Log = s.console.logger(s.verbose)
	return nil
}

func (s *settings) load(c *cobra.Command, flow string) (*graph.Graph, error) {
	g, err := graph.Load(c.Context(), flow, s.options)
	switch {
	case err == nil:
		unused := g.Unused()
		for _, key := range slices.Sorted(maps.Keys(unused)) {
			s.options.Log.Warn().Msg(unused[key])
		}
		return g, nil
	case c.Context().Err() != nil:
		return nil, errInterrupted
	case errors.Is(err, graph.ErrBadFlow):
		return nil, fmt.Errorf("%w%s", err, nearCommand(c, flow))
	}
	return nil, failure{err}
}

func (s *settings) catalog(c *cobra.Command) *catalog.Catalog {
	o := s.options
	return catalog.New(c.Context(), catalog.Config{
		BuiltIn: blocks.All(), Stock: o.StockPlugins, Folders: host.SearchPath(o.PluginPath), Attach: o.Attach,
		Launch: host.Launch{GRPC: o.GRPC, Timeout: o.PluginTimeout, Log: o.Log},
	})
}
