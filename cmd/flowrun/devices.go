package main

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/plugin/install"
)

func newDevices(s *settings) *cobra.Command {
	return &cobra.Command{
		Use: "devices [ADDRESS]", Short: "List the radios that SoapySDR finds, each with its address", Args: cobra.MaximumNArgs(1),
		Example: "  flowrun devices\n  flowrun devices soapy://driver=uhd",
		RunE: func(c *cobra.Command, args []string) error {
			found := host.Find(host.SearchPath(s.options.PluginPath))
			i := slices.IndexFunc(found, func(f host.Found) bool { return f.Name == "soapy" })
			if i < 0 {
				return errors.New(install.Advice("soapy"))
			}
			var complaints strings.Builder
			search := exec.CommandContext(c.Context(), found[i].Path, append([]string{"devices"}, args...)...)
			search.Stderr = &complaints
			listing, err := search.Output()
			switch {
			case c.Context().Err() != nil:
				return errInterrupted
			case err != nil && complaints.Len() > 0:
				return failure{errors.New(strings.TrimSpace(complaints.String()))}
			case err != nil:
				return failure{fmt.Errorf("%s: %w; run `flowrun plugin install soapy` to build it again", found[i].Path, err)}
			}
			c.PrintErr(complaints.String())
			return printTable(c.OutOrStdout(), strings.Split(strings.TrimSpace(string(listing)), "\n"))
		},
	}
}
