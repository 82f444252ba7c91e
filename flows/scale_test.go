package flows_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

func TestACaptureWorksAtAnyScale(t *testing.T) {
	flowtest.Long(t)
	const downlink = " sample_rate=7.68e6"
	for _, c := range []struct{ flow, simulation, reception, block string }{
		{"multicell_rx", "duration=0.02", "neighbours=[8,20]" + downlink, "predicted"},
		{"multicell_rx", "duration=0.02 neighbours=[]", "front.frame_start=2000 receiver=grake" + downlink, "predicted"},
		{"cell_scan", "duration=0.02", "rounds=1" + downlink, "scan"},
		{"uplink_rx", "duration=0.001", "recording.antennas=4 sample_rate=20e6", "predicted"},
	} {
		t.Run(c.flow+" "+c.reception, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "signal.cf32")
			flowtest.Run(t, c.flow, with(append(strings.Fields(c.simulation), "save="+path)...))
			signal := flowtest.Read[complex64](t, path)
			// receive returns the receiver's figure, and the density of one bin of the spectrum at the original scale.
			receive := func(scale float64) (figureDB, densityDB float64) {
				scaled := make([]complex64, len(signal))
				vec.Scale(scaled, signal, float32(scale))
				flowtest.Must(t, os.WriteFile(path, numeric.View[byte](scaled), 0o600))
				o := with(append(strings.Fields(c.reception), "input="+path)...)
				o.Reporting = true
				result, log := flowtest.Logged(t, c.flow, o)
				if log != "" {
					t.Errorf("at a scale of %g it warns %s", scale, log)
				}
				spectrum := "spectrum"
				if c.flow == "multicell_rx" {
					spectrum = "probes/spectrum"
				}
				densityDB = flowtest.Get[sdk.Plot](t, result, spectrum, "plot").Series[0].Y[200] - dsp.DB(scale*scale)
				if c.block == "predicted" {
					return flowtest.Get[float64](t, result, c.block, "sinr_db"), densityDB
				}
				cells := flowtest.Get[[]map[string]any](t, result, c.block, "cells")
				if len(cells) == 0 {
					t.Fatalf("at a scale of %g it finds no cell", scale)
				}
				_, err := fmt.Sscan(fmt.Sprint(cells[0]["ec_io_db"]), &figureDB)
				flowtest.Must(t, err)
				return figureDB, densityDB
			}
			wantFigure, wantDensity := receive(1)
			for _, scale := range []float64{1e9, 1e17, 1e18, 1e35, 1e-9, 1e-30} {
				if figure, density := receive(scale); !(math.Abs(figure-wantFigure) < 0.05 && math.Abs(density-wantDensity) < 0.05) {
					t.Errorf("a scale of %g gives %.2f dB and %.2f dB/Hz, and 1 gives %.2f and %.2f", scale, figure, density, wantFigure, wantDensity)
				}
			}
		})
	}
}
