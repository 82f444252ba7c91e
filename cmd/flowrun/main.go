// Command flowrun runs flowgraphs. `flowrun --help` lists what it does.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/simd"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
	"github.com/flowrun-dsp/flowrun/plugins"
)

// The exit statuses.
const (
	exitFailed      = 1
	exitBadUsage    = 2
	exitInterrupted = 130
)

// failure is an error of a run. Any other error is one of usage, or of the flow.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

var errInterrupted = errors.New("interrupted")

func main() {
	plugins.ServeIfAsked()
	debug.SetGCPercent(400) // blocks allocate only as they start, and a sweep starts many
	os.Exit(execute())
}

func execute() int {
	s := &settings{}
	results := &terminal{file: os.Stdout}
	root := newRoot(s)
	root.SetOut(results)
	root.SetErr(&s.console)
	caller := findCaller()
	err := root.ExecuteContext(interruptible(&s.console, caller.gone))
	if err == nil {
		err = results.err
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	}
	if !caller.tell(err) {
		root.PrintErrln(err)
	}
	if errors.As(err, new(failure)) {
		return exitFailed
	}
	return exitBadUsage
}

func newRoot(s *settings) *cobra.Command {
	root := newRun(s)
	root.Use = "flowrun FLOW"
	root.SilenceErrors = true
	root.SilenceUsage = true
	root.Long = "flowrun runs flowgraphs of radio signal processing.\n\n" +
		"FLOW is a flow file, or the name of a stock flow. `flowrun FLOW --help` lists its vars."
	root.Example = "  flowrun mimo_rx\n  flowrun mimo_rx --ui\n  flowrun mimo_rx --set receiver=rake --set duration=1\n  flowrun describe filter.fir"
	s.addShared(root)
	root.AddCommand(newRun(s), newSweep(s), newCheck(s), newGraph(s), newBlocks(s), newDescribe(s), newInfo(s), newDevices(s), newPlugin(s), newInit(), newVersion())
	s.addCompletions(root)
	root.SetFlagErrorFunc(flagError)
	showHelp := root.HelpFunc()
	root.SetHelpFunc(func(c *cobra.Command, args []string) {
		if strings.HasSuffix(c.Use, " FLOW") && c.Name() != "sweep" && c.Flags().NArg() > 0 {
			if err := describeFlow(c.OutOrStdout(), c.Flags().Arg(0)); err != nil && !errors.As(err, new(failure)) {
				c.PrintErrln(err)
				os.Exit(exitBadUsage)
			}
			return
		}
		showHelp(c, args)
	})
	return root
}

func flagError(c *cobra.Command, err error) error {
	fix := "see `" + c.CommandPath() + " --help`"
	unknown, isUnknown := errors.AsType[*pflag.NotExistError](err)
	if isUnknown && unknown.GetSpecifiedShortnames() == "" {
		name := "--" + unknown.GetSpecifiedName()
		var names []string
		c.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
		if c.Flags().Changed("slurm") {
			fix = "sbatch's options go after --"
		} else if near := suggest.Nearest(name, names); near != "" {
			fix = "did you mean " + near + "?"
		} else {
			fix = fmt.Sprintf("for a var write --set %s=VALUE, or %s", name[2:], fix)
		}
	}
	return fmt.Errorf("%w; %s", err, fix)
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		Run: func(c *cobra.Command, _ []string) {
			version := "(devel)"
			if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
				version = info.Main.Version
			}
			c.Printf("flowrun %s, %s, %s/%s, SIMD %s, flow format %d, plugin protocol %d\n",
				version, runtime.Version(), runtime.GOOS, runtime.GOARCH, simd.InUse(), flowfile.Version, wire.Version)
		},
	}
}
