package flows_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

func runWith(t *testing.T, flow, settings string) *graph.Result {
	t.Helper()
	return flowtest.Run(t, flow, with(strings.Fields(settings)...))
}

func TestAnImperfectRadioCostsUnderHalfADecibel(t *testing.T) {
	flowtest.Long(t)
	const usual = "radio.offset_hz=20e3 radio.clock_ppm=20 radio.sample_rate=10e6"
	for _, c := range []struct {
		flow, scene, radio string
		hz, ppm            float64
	}{
		{"hsdpa_rx", "duration=5", usual, 20e3, 20},
		{"multicell_rx", "duration=5", usual, 20e3, 20},
		{"hsdpa_rx", "duration=0.4", "radio.offset_hz=-50e3 radio.clock_ppm=-25 radio.sample_rate=5e6 radio.dc=1 radio.inverted=true", -50e3, -25},
		{"hsdpa_rx", "duration=1 speed_kmh=120 antennas=1", "radio.offset_hz=3e3 radio.clock_ppm=1.5 radio.sample_rate=30.72e6", 3e3, 1.5},
		{"mimo_rx", "duration=0.4", "radio.offset_hz=3750 radio.clock_ppm=8", 3750, 8},
		{"multicell_rx", "duration=1 standard=cdma2000", "radio.offset_hz=-20e3 radio.clock_ppm=25 radio.sample_rate=3.2e6 radio.inverted=true", -20e3, 25},
	} {
		t.Run(c.flow+" "+c.radio, func(t *testing.T) {
			t.Parallel()
			clean, spoilt := runWith(t, c.flow, c.scene), runWith(t, c.flow, c.scene+" "+c.radio)
			loss := flowtest.Get[float64](t, clean, "errors", "sinr_db") - flowtest.Get[float64](t, spoilt, "errors", "sinr_db")
			hz, ppm := flowtest.Get[float64](t, spoilt, "front/sync", "offset_hz"), flowtest.Get[float64](t, spoilt, "front/sync", "clock_ppm")
			if t.Logf("%.2f dB lost, at %.0f Hz and %.2f ppm", loss, hz, ppm); loss > 0.5 || math.Abs(hz-c.hz) > 50 || math.Abs(ppm-c.ppm) > 1 {
				t.Fail()
			}
		})
	}
}

func TestAFadingSectorIsNotMistakenForItsNeighbour(t *testing.T) {
	t.Parallel()
	o := with("duration=1", "standard=cdma2000", "receiver=rake")
	o.Seed = 3
	if jumps := flowtest.Get[int](t, flowtest.Run(t, "multicell_rx", o), "front/sync", "jumps"); jumps != 0 {
		t.Errorf("the timing jumped %d times", jumps)
	}
}

func TestSymbolsKeepTheirPlacesAfterSamplesAreLost(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	path := filepath.Join(t.TempDir(), "signal.cf32")
	runWith(t, "hsdpa_rx", "duration=0.2 neighbours=[] radio.offset_hz=9e3 radio.clock_ppm=12 save="+path)
	signal := flowtest.Read[complex64](t, path)
	want, _, _ := receive(t, signal)
	for _, lost := range []int{100, 4096, 70001} {
		got, _, log := receive(t, slices.Delete(slices.Clone(signal), 100*slotValues, 100*slotValues+2*lost))
		sinrs := periodSINRs(got, want, 15*slotSymbols)
		if len(want)-len(got) > 10 || slices.Min(sinrs[:6]) < 20 || slices.Min(sinrs[10:]) < 15 || !strings.Contains(log, "timing has jumped") {
			t.Errorf("%d lost: %d symbols for %d, which agree to %.0f dB\n%s", lost, len(got), len(want), sinrs, log)
		}
	}
}

func TestTheCellsMayBeLeftToTheSearch(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string][]int{
		"tx.broadcast=true others.broadcast=true front.cell=-1 front.neighbours=[-1] cell=333 neighbours=[7] radio.offset_hz=-33e3 radio.clock_ppm=15": {333, 7},
		"input=" + flowtest.Shared(t, "recordings/hsdpa.sigmf-meta") + " cell=-1 neighbours=[-1]":                                                      {507, 65}, // it has no SCH
	} {
		var got []int
		for _, c := range flowtest.Get[[]struct{ Cell int }](t, runWith(t, "hsdpa_rx", "duration=0.05 "+settings), "front/sync", "cells") {
			got = append(got, c.Cell)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s finds %v", settings, got)
		}
	}
}

type scanned struct {
	Cell   int
	EcIoDB float64 `json:"ec_io_db"`
	BCH    []struct{ SFN int }

	CarrierHz    float64 `json:"carrier_hz"`
	StartChips   float64 `json:"frame_start_chips"`
	PilotDB      float64 `json:"pilot_db"`
	SIRDB        float64 `json:"pilot_sir_db"`
	Transmitters int
	STTD         bool

	MCC, MNC string
	CellID   int `json:"cell_id"`
	LAC      int
}

func scan(t *testing.T, settings string) []scanned {
	t.Helper()
	return flowtest.Get[[]scanned](t, runWith(t, "cell_scan", settings), "scan", "cells")
}

func TestCancellationFindsACellThatTheSearchAloneCannot(t *testing.T) {
	t.Parallel()
	const scene = "neighbours=[205,42] neighbours_db=[-3,-27] snr_db=32 radio.inverted=true "
	if cells := scan(t, scene+"receiver=grake"); len(cells) != 2 {
		t.Errorf("grake finds %+v", cells)
	}
	if cells := scan(t, scene); len(cells) != 3 || cells[2].Cell != 42 || len(cells[2].BCH) < 3 || cells[0].BCH[1].SFN != cells[0].BCH[0].SFN+2 {
		t.Errorf("sec finds %+v", cells)
	}
}

func TestTheScanSurvivesWhatSpoilsASearch(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	path := filepath.Join(t.TempDir(), "signal.cf32")
	scan(t, "receiver=grake neighbours=[205] save="+path)
	signal := flowtest.Read[complex64](t, path)
	quiet := signals.Noise(1, 1_540_000)
	vec.Scale(quiet, quiet, 0.1)
	for name, spoilt := range map[string][]complex64{"lost samples": slices.Concat(signal[:50_000], signal[54_096:]), "a late start": slices.Concat(quiet, signal)} {
		flowtest.Must(t, os.WriteFile(path, numeric.View[byte](spoilt), 0o600))
		if cells := scan(t, "sample_rate=7.68e6 input="+path); len(cells) != 2 || min(len(cells[0].BCH), len(cells[1].BCH)) < 2 {
			t.Errorf("with %s: %+v", name, cells)
		}
	}
	for settings, want := range map[string]int{"speed_kmh=300 neighbours=[]": 1, "input=" + flowtest.Shared(t, "recordings/hsdpa.sigmf-meta"): 2} {
		if cells := scan(t, settings); len(cells) != want {
			t.Errorf("%s: %+v", settings, cells)
		}
	}
}

func TestALoneCellsEcIoIsItsPilotsShare(t *testing.T) {
	t.Parallel()
	for _, standard := range []string{"wcdma", "cdma2000"} {
		if cells := scan(t, "neighbours=[] profile=flat snr_db=40 standard="+standard); len(cells) != 1 || math.Abs(cells[0].EcIoDB+10) > 0.3 {
			t.Errorf("%s: %+v", standard, cells)
		}
	}
}

func TestTheScanGivesTheRelativeOffsetsOfTheOutsideCDMA2000Recording(t *testing.T) {
	t.Parallel()
	cells := scan(t, "standard=cdma2000 input="+flowtest.Shared(t, "recordings/edge-cdma2000.sigmf-meta"))
	sent := []int{192, 296, 384}
	if !slices.ContainsFunc(sent, func(zero int) bool {
		return len(cells) == len(sent) && !slices.ContainsFunc(cells, func(c scanned) bool { return !slices.Contains(sent, (zero+c.Cell)%512) })
	}) {
		t.Errorf("%+v", cells)
	}
}

func TestTenSecondsOfNoiseYieldNoCell(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	for _, standard := range []string{"wcdma", "cdma2000"} {
		if cells := scan(t, "duration=10 neighbours=[] channel.gain_db=-300 profile=flat radio.clock_ppm=0 standard="+standard); len(cells) != 0 {
			t.Errorf("%s: %+v", standard, cells)
		}
	}
}

func TestWiresharkReadsTheFrameNumbersOfTheOutsideCapture(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("tshark"); err != nil {
		flowtest.Lacks(t, "tshark")
	}
	var truth struct {
		Cells []struct {
			Cell int
			BCH  map[string]string
		}
	}
	flowtest.Must(t, json.Unmarshal(flowtest.Read[byte](t, flowtest.Shared(t, "recordings/capture.truth")), &truth))
	pcap := filepath.Join(t.TempDir(), "bch.pcap")
	scan(t, "pcap="+pcap+" input="+flowtest.Shared(t, "recordings/capture.sigmf-meta"))
	tshark := exec.Command("tshark", "-n", "-r", pcap, "-T", "fields", "-e", "gsmtap.arfcn", "-e", "rrc.sfn_Prime")
	tshark.Env = append(os.Environ(), "HOME="+t.TempDir())
	text, err := tshark.Output()
	flowtest.Must(t, err)
	right := 0
	for line := range bytes.Lines(text) {
		var cell, half int
		_, err := fmt.Sscan(string(line), &cell, &half)
		flowtest.Must(t, err)
		for _, c := range truth.Cells {
			if c.Cell == cell && c.BCH[fmt.Sprint(2*half)] != "" {
				right++
			}
		}
	}
	if right < 8 || right != bytes.Count(text, []byte("\n")) {
		t.Errorf("%d frame numbers are right in\n%s", right, text)
	}
}
