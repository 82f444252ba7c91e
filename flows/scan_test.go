package flows_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// simulated returns the samples of a scan's simulation.
func simulated(t *testing.T, settings string) []complex64 {
	t.Helper()
	path := filepath.Join(t.TempDir(), "signal.cf32")
	scan(t, "receiver=grake save="+path+" "+settings)
	return flowtest.Read[complex64](t, path)
}

// recorded returns the settings that scan some samples.
func recorded(t *testing.T, samples []complex64, rate float64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "signal.cf32")
	flowtest.Must(t, os.WriteFile(path, numeric.View[byte](samples), 0o600))
	return fmt.Sprintf("input=%s sample_rate=%.0f ", path, rate)
}

func cellsOf(t *testing.T, result *graph.Result) []scanned {
	t.Helper()
	return flowtest.Get[[]scanned](t, result, "scan", "cells")
}

// wiresharkNames reads a pcap file, and gives what it tells of each cell.
func wiresharkNames(t *testing.T, pcap string) map[int]scanned {
	t.Helper()
	tshark := exec.Command("tshark", "-n", "-r", pcap, "-T", "fields", "-e", "gsmtap.arfcn", "-e", "rrc.Digit", "-e", "rrc.cellIdentity", "-e", "gsm_a.lac")
	tshark.Env = append(os.Environ(), "HOME="+t.TempDir())
	text, err := tshark.Output()
	flowtest.Must(t, err)
	number := func(field string, base int) int {
		value, err := strconv.ParseInt(field, base, 64)
		flowtest.Must(t, err)
		return int(value)
	}
	names := map[int]scanned{}
	for line := range strings.Lines(string(text)) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		cell := number(fields[0], 10)
		name := names[cell]
		if digits := strings.ReplaceAll(fields[1], ",", ""); digits != "" {
			name.MCC, name.MNC = digits[:3], digits[3:]
		}
		if fields[2] != "" {
			name.CellID = number(fields[2], 16) >> 4 // it pads 28 bits to whole bytes
		}
		if fields[3] != "" {
			name.LAC = number(fields[3], 0)
		}
		names[cell] = name
	}
	return names
}

func TestIdentitiesAreThoseThatWiresharkReads(t *testing.T) {
	flowtest.Long(t)
	if _, err := exec.LookPath("tshark"); err != nil {
		flowtest.Lacks(t, "tshark")
	}
	// Wireshark does not join segments. joined holds the location areas that strong cells send in them.
	for capture, want := range map[string]struct {
		named  int
		joined map[int]int
	}{
		"":         {4, map[int]int{100: 2, 205: 4, 317: 5, 42: 1}},
		"beeline":  {7, nil},
		"megafon5": {13, map[int]int{30: 7850, 115: 7850}}, // as it reads from cell 9
	} {
		t.Run(capture, func(t *testing.T) {
			t.Parallel()
			pcap := filepath.Join(t.TempDir(), "bch.pcap")
			settings := "pcap=" + pcap
			if capture != "" {
				settings += " input=" + flowtest.Shared(t, "air/"+capture+".sigmf-meta")
			}
			cells := scan(t, settings)
			names, named := wiresharkNames(t, pcap), 0
			for _, c := range cells {
				name := names[c.Cell]
				name.LAC = cmp.Or(name.LAC, want.joined[c.Cell])
				if name.LAC == 0 && c.LAC == want.joined[cells[0].Cell] { // a weak cell of the same area, whose segments have come through
					name.LAC = c.LAC
				}
				if c.MCC != name.MCC || c.MNC != name.MNC || c.CellID != name.CellID || c.LAC != name.LAC {
					t.Errorf("the scan has %+v, and Wireshark %+v", c, name)
				}
				if c.MCC != "" {
					named++
				}
			}
			if named < want.named {
				t.Errorf("%d cells are named", named)
			}
		})
	}
}

func TestACaptureWithRandomPayloadsHasNoNames(t *testing.T) {
	t.Parallel()
	for _, c := range scan(t, "receiver=grake input="+flowtest.Shared(t, "recordings/capture.sigmf-meta")) {
		if len(c.BCH) == 0 || c.MCC != "" || c.CellID != 0 || c.LAC != 0 {
			t.Errorf("%+v", c)
		}
	}
}

// The pilot has a tenth of the cell's power, and a symbol has 256 chips.
func TestALonePilotHasItsPowerAndProcessingGain(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	const snrDB = 3
	for _, rate := range []float64{7.68e6, 10e6} {
		signal := simulated(t, fmt.Sprintf("neighbours=[] profile=flat speed_kmh=0 snr_db=%d radio.sample_rate=%.0f", snrDB, rate))
		noise := dsp.FromDB(-snrDB)
		cell := numeric.WideEnergy(signal)/float64(len(signal)) - 2*noise
		for _, gainDB := range []float64{0, -80} {
			vec.Scale(signal, signal, float32(dsp.FromDB(gainDB/2)))
			got := scan(t, recorded(t, signal, rate)+"receiver=grake")[0]
			if power, sir := dsp.DB(cell/10)+gainDB, dsp.DB(25.6*cell/noise); math.Abs(got.PilotDB-power) > 0.5 || math.Abs(got.SIRDB-sir) > 0.7 {
				t.Errorf("at %g a second it has %.1f dB and an SIR of %.1f, for %.1f and %.1f", rate, got.PilotDB, got.SIRDB, power, sir)
			}
		}
	}
}

func TestTheScanSaysWhenItHasNoRoomLeft(t *testing.T) {
	t.Parallel()
	settings := "receiver=grake input=" + flowtest.Shared(t, "air/megafon5.sigmf-meta")
	for rounds, wantFull := range map[string]bool{"1": true, "3": false} {
		result, log := flowtest.Logged(t, "cell_scan", with(strings.Fields(settings+" rounds="+rounds)...))
		full, count := flowtest.Get[bool](t, result, "scan", "full"), len(cellsOf(t, result))
		if full != wantFull || strings.Contains(log, "places for cells") != wantFull || (count <= 8) != wantFull {
			t.Errorf("with %s rounds it has %d cells, full is %v, and it warns %q", rounds, count, full, log)
		}
	}
}

func TestTheBandSearchScansEachCarrier(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	const rate = 20e6
	carriers := []struct{ hz, db float64 }{{-6_130_000, 0}, {-1_130_000, 30}, {3_870_000, 10}}
	band := signals.Noise(1, 0.05*rate)
	vec.Scale(band, band, 0.3)
	for _, c := range carriers { // each has cell 100
		signal := simulated(t, fmt.Sprintf("duration=0.05 neighbours=[] snr_db=80 profile=PB radio.sample_rate=20e6 radio.offset_hz=%.0f", c.hz))
		vec.ScaleAdd(band, signal[:len(band)], float32(dsp.FromDB(c.db/2)))
	}
	tone := vec.Make(len(band))
	for _, hz := range []float64{0, 7.5e6} {
		numeric.NewOscillator(hz/rate).Fill(tone, 0, 100)
		vec.ScaleAdd(band, tone, 1)
	}
	settings := recorded(t, band, rate) + "receiver=grake "

	cells := scan(t, settings+"search=band")
	if len(cells) != len(carriers) {
		t.Fatalf("it finds %+v", cells)
	}
	for i, c := range cells {
		if c.Cell != 100 || math.Abs(c.CarrierHz-carriers[i].hz) > 100 || c.MCC != "001" {
			t.Errorf("at %.0f Hz it finds %+v", carriers[i].hz, c)
		}
	}
	result, log := flowtest.Logged(t, "cell_scan", with(strings.Fields(settings+"search=band carriers=2")...))
	if len(cellsOf(t, result)) != 2 || !strings.Contains(log, "leaves out -6.130 MHz") {
		t.Errorf("with two lanes it finds %+v, and warns %q", cellsOf(t, result), log)
	}
	if cells := scan(t, settings+"tune_hz=3.9e6"); len(cells) != 1 || math.Abs(cells[0].CarrierHz-carriers[2].hz) > 100 {
		t.Errorf("with tune_hz it finds %+v", cells)
	}
}

func TestAnInvertedCarrierIsWhereItLiesInTheRecording(t *testing.T) {
	t.Parallel()
	signal := simulated(t, "duration=0.03 neighbours=[] radio.offset_hz=30e3")
	vec.Conjugate(signal)
	for _, search := range []string{"centre", "band"} {
		if cells := scan(t, recorded(t, signal, 7.68e6)+"receiver=grake search="+search); len(cells) != 1 || math.Abs(cells[0].CarrierHz+30e3) > 100 {
			t.Errorf("%s: %+v", search, cells)
		}
	}
}

func TestTheBandSearchFindsNothingInNoiseOrSilence(t *testing.T) {
	t.Parallel()
	for _, signal := range [][]complex64{signals.Noise(1, 300_000), signals.Noise(1, 10), make([]complex64, 300_000)} {
		if cells := scan(t, recorded(t, signal, 10e6)+"search=band"); len(cells) != 0 {
			t.Errorf("%+v", cells)
		}
	}
}

func TestTheBCHIsDecodedUnderTransmitDiversity(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		settings string
		sttd     bool
	}{
		{"diversity=true profile=flat neighbours=[]", true},
		{"diversity=true profile=flat neighbours=[] receiver=grake", true},
		{"diversity=true profile=PA neighbours=[205] neighbours_db=[16] snr_db=10", true},
		{"tx.transmitters=2 neighbours=[] receiver=grake", false},
	} {
		cells := scan(t, c.settings)
		i := slices.IndexFunc(cells, func(c scanned) bool { return c.Cell == 100 })
		if i < 0 || cells[i].Transmitters != 2 || cells[i].STTD != c.sttd || len(cells[i].BCH) < 4 || cells[i].CellID != 1<<16+100 {
			t.Errorf("%s: %+v", c.settings, cells)
		}
	}
}

func TestTheScanGoesOnAfterItsFirstCellHasGone(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	const gone = 384_000 // five frames
	early := simulated(t, "duration=0.06 neighbours=[] radio.clock_ppm=0 profile=flat")
	late := simulated(t, "duration=0.35 cell=7 tx.lead_chips=5000 neighbours=[205] radio.clock_ppm=0 profile=flat")
	result := runWith(t, "cell_scan", recorded(t, slices.Concat(early[:gone], late), 7.68e6)+"receiver=grake")
	starts := map[int]float64{100: 1000, 7: 5000, 205: 2345}
	cells := cellsOf(t, result)
	for _, c := range cells {
		if len(c.BCH) < 2 || math.Abs(c.StartChips-starts[c.Cell]) > 3 {
			t.Errorf("%+v", c)
		}
	}
	if len(cells) != len(starts) || flowtest.Get[int](t, result, "sync", "handovers") != 1 {
		t.Errorf("it finds %+v", cells)
	}
}

func TestTheReportShowsAToneWhenItIsOnAndACellsCodes(t *testing.T) {
	t.Parallel()
	signal := simulated(t, "duration=0.04 neighbours=[] profile=flat tx.users=0 radio.offset_hz=0")
	tone := vec.Make(len(signal) / 2)
	numeric.NewOscillator(0.375).Fill(tone, 0, 1)
	vec.ScaleAdd(signal[len(signal)-len(tone):], tone, 1)
	o := with(strings.Fields(recorded(t, signal, 7.68e6) + "receiver=grake")...)
	o.Reporting = true
	result := flowtest.Run(t, "cell_scan", o)

	rows := flowtest.Get[struct{ Z [][]float64 }](t, result, "waterfall", "plot").Z
	bin := len(rows[0]) * 7 / 8
	if before, after := rows[len(rows)*2/5][bin], rows[len(rows)*3/5][bin]; after-before < 30 {
		t.Errorf("the tone's bin goes from %.0f to %.0f dB", before, after)
	}
	// The P-CCPCH is 2 dB under the pilot, for nine symbols of ten. Code 9 of 128, at −4 dB, covers two codes of 256.
	codes := flowtest.Get[sdk.Plot](t, result, "first/plots", "cell000_2_codes").Series[0].Y
	for code, want := range map[int]float64{0: 0, 1: -2.5, 18: -7, 19: -7} {
		if math.Abs(codes[code]-want) > 0.5 || codes[code+2] > -20 {
			t.Errorf("code %d is at %.1f dB, and code %d at %.1f", code, codes[code], code+2, codes[code+2])
		}
	}
}

func TestRefiningGainsBlocksOffTheAirAndLosesNone(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	input := "input=" + flowtest.Shared(t, "air/beeline.sigmf-meta")
	plain, refined := scan(t, input), scan(t, input+" refine=true")
	gained := 0
	for i, c := range plain {
		more := len(refined[i].BCH) - len(c.BCH)
		if more < 0 {
			t.Errorf("%+v becomes %+v", c, refined[i])
		}
		gained += more
	}
	if gained == 0 {
		t.Error("it gains no block")
	}
}
