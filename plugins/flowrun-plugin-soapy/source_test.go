package main

import (
	"bufio"
	"fmt"
	"go/build"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// The capture is 0.1 s of a carrier, from the public repository mezail/UMTS. Wireshark read the identities.
func TestCellScanNamesItsCellsAcrossOverflows(t *testing.T) {
	address := "soapy://driver=replay,serial=A,overflows=300000:1001;1000003:76543,file=" + flowtest.Shared(t, "air/beeline.sigmf-data")
	o := run(t, flowrun(t, "cell_scan", "--json", "--set", "input="+address, "--set", "sample_rate=7.68e6", "--set", "frequency_hz=2.14e9",
		"--set", "duration=0.2"))
	o.expect(t, 0, "lost 1001 items", "lost 76543 items")
	if got, want := resultOf[counts](t, o, "recording"), (counts{Items: 1_536_000 - 77_544, Gaps: 2, Lost: 77_544}); got != want {
		t.Errorf("the counts are %+v, want %+v", got, want)
	}
	type cell struct {
		Cell     int
		MCC, MNC string
		Identity int `json:"cell_id"`
	}
	cells := resultOf[struct{ Cells []cell }](t, o, "scan").Cells
	for _, want := range []cell{{366, "250", "99", 73673683}, {364, "250", "99", 73673674}, {365, "250", "99", 73673682}} {
		if !slices.Contains(cells, want) {
			t.Errorf("%+v is not among %+v", want, cells)
		}
	}
}

func TestEachSampleIsSavedInItsPlace(t *testing.T) {
	t.Parallel()
	const overflows = "serial=B,overflows=5000:1;20000:70001;150000:333,"
	for _, c := range []struct {
		arguments, channels string
		gains               []float32
	}{
		{overflows, "[0]", []float32{1}},
		{overflows + "quiet=1", "[1]", []float32{2}},
		{overflows, "[2,0]", []float32{3, 1}},
	} {
		command := record(t, c.arguments, "channels="+c.channels)
		o := run(t, command)
		o.expect(t, 0)
		want := counts{Items: 192_000 - 70_335, Gaps: 3, Lost: 70_335}
		samples, captures := recorded(t, command)
		if got := resultOf[counts](t, o, "radio"); got != want || len(samples) != want.Items*len(c.gains) {
			t.Fatalf("%v: %d samples and the counts %+v, want %+v", c, len(samples), got, want)
		}
		var places []int
		for _, stretch := range captures {
			places = append(places, stretch.Place)
			if lateS := secondsBetween(t, captures[0].Time, stretch.Time) - float64(stretch.Place)/3.84e6; lateS*lateS > 1e-12 || stretch.FrequencyHz != 1e8 {
				t.Errorf("%v: the capture %+v is %g s late", c, stretch, lateS)
			}
		}
		if !slices.Equal(places, []int{0, 5001, 90001, 150333}) {
			t.Fatalf("%v: the captures are %+v", c, captures)
		}
		for i, sample := range samples {
			item := i / len(c.gains)
			if len(captures) > 1 && captures[1].Start == item {
				captures = captures[1:]
			}
			place := captures[0].Place + item - captures[0].Start
			if want := played[place%len(played)] * complex(c.gains[i%len(c.gains)], 0); sample != want {
				t.Fatalf("%v: sample %d is %v, want %v", c, i, sample, want)
			}
		}
	}
}

func secondsBetween(t *testing.T, from, to string) float64 {
	t.Helper()
	start, err := time.Parse(time.RFC3339, from)
	flowtest.Must(t, err)
	end, err := time.Parse(time.RFC3339, to)
	flowtest.Must(t, err)
	return end.Sub(start).Seconds()
}

func TestWithoutGoodTimestampsAGapHasNoLength(t *testing.T) {
	t.Parallel()
	for clock, warning := range map[string]string{"none": "lost an unknown number", "stuck": "do not follow its samples"} {
		o := run(t, record(t, "serial=A,overflows=20000:500;60000:9,clock="+clock, "channels=[0,1]"))
		o.expect(t, 0, warning)
		if got, want := resultOf[counts](t, o, "radio"), (counts{Items: 192_000, Gaps: 2, Uncounted: 2}); got != want {
			t.Errorf("clock=%s: the counts are %+v, want %+v", clock, got, want)
		}
	}
}

func TestSettingsReachEveryChannel(t *testing.T) {
	t.Parallel()
	o := run(t, record(t, "serial=A", "channels=[0,2] gain_db=31.5 antenna=RX2 bandwidth_hz=5e6 ppm=-2.5"))
	for _, channel := range []int{0, 2} {
		for _, setting := range []string{"antenna RX2", "rate 3840000", "bandwidth 5000000", "ppm -2.5", "frequency 100000000", "automatic 0", "gain 31.5"} {
			o.expect(t, 0, fmt.Sprintf("info: radio: SoapySDR: channel %d %s\n", channel, setting))
		}
	}
	if strings.Contains(o.log, "channel 1") || strings.Contains(o.log, "warning") {
		t.Errorf("the log is:\n%s", o.log)
	}
	run(t, record(t, "", "")).expect(t, 0, "channel 0 automatic 1", "2 radios match", "the first is used: soapy://driver=replay,serial=A;")
}

func TestTheTrueFrequencyIsRecorded(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		arguments, settings string
		hz                  float64
		said                []string
	}{
		{"step=1e4", "frequency_hz=100.004e6", 100e6, []string{"tuned to 100000000 Hz, and not 100004000 Hz"}},
		// A crystal that is 10 ppm fast reaches 100 MHz when it is asked for 1 kHz less.
		{"bare=1", "ppm=10", 100e6, []string{"channel 0 frequency 99999000.01", "has no automatic gain"}},
	} {
		command := record(t, "serial=A,"+c.arguments, c.settings)
		run(t, command).expect(t, 0, c.said...)
		if _, captures := recorded(t, command); len(captures) != 1 || captures[0].FrequencyHz != c.hz {
			t.Errorf("%s: the captures are %+v", c.arguments, captures)
		}
	}
}

func TestADriverCannotFloodTheLog(t *testing.T) {
	t.Parallel()
	o := run(t, record(t, "serial=A,chatter=1000", ""))
	o.expect(t, 0, "further lines from SoapySDR are left out")
	if n := strings.Count(o.log, "warning: radio: SoapySDR: chatter"); n != mostLogLines {
		t.Errorf("%d lines were logged", n)
	}
}

func TestAFaultIsNamed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		arguments, settings string
		status              int
		want                string
	}{
		{"stall=10000", "", 1, "stall=10000 has stalled"},
		{"stall=0", "", 1, "stall=0 has stalled"},
		{"fail=10000", "", 1, "has failed (STREAM_ERROR)"},
		{"throw=10000", "", 1, "has failed (the cable is out)"},
		{"busy=1", "", 1, "(it is in use); close any other program"},
		{"serial=C", "", 1, "choose one of these:\n  soapy://driver=replay,serial=A  Replay A"},
		{"", "sample_rate=2.048e6", 1, "gives 2050000 samples a second when asked for 2048000"},
		{"", "sample_rate=30e6", 1, "refuses sample_rate = 30000000 (too fast for USB)"},
		{"", "frequency_hz=7e9", 1, "tunes to 6000000000 Hz when asked for 7000000000 Hz"},
		{"", "gain_db=61", 1, "from 0 to 60 dB"},
		{"", "antenna=TX", 1, `one of ["RX1" "RX2"]`},
		{"", "channels=[3]", 1, "has no channel 3"},
		{"", "channels=[1,1]", 2, "list each channel once"},
		{"", "channels=[]", 2, "list each channel once"},
		{"", "frequency_hz=0", 2, "set frequency_hz"},
		{"", "sample_rate=0", 2, "set sample_rate"},
		{"hackrf", "", 2, `"hackrf" is not KEY=VALUE`},
		{"driver=replay", "", 2, `gives "driver" twice`},
		{"remote:FPGA=image.bin", "", 2, "names a program for the radio"},
	} {
		t.Run(c.arguments+c.settings, func(t *testing.T) {
			t.Parallel()
			run(t, record(t, c.arguments, c.settings)).expect(t, c.status, c.want)
		})
	}
}

func TestACheckOpensNoRadio(t *testing.T) {
	t.Parallel()
	command := record(t, "busy=1", "")
	command.Args = slices.Insert(command.Args, 1, "check")
	command.Args = slices.DeleteFunc(command.Args, func(arg string) bool { return arg == "--json" })
	run(t, command).expect(t, 0)
}

func TestAnAddressLoadsNoLibrary(t *testing.T) {
	t.Parallel()
	driver := filepath.Join(scratch, "drivers", "replay.so")
	command := record(t, fmt.Sprintf("module=%s,SOAPY_SDR_PLUGIN_PATH=%[1]s", driver), "")
	command.Env = append(command.Env, "SOAPY_SDR_PLUGIN_PATH=")
	run(t, command).expect(t, 1, "SoapySDR finds no other")
}

func TestAnInterruptStopsTheRadioAndKeepsTheFile(t *testing.T) {
	t.Parallel()
	command := record(t, "serial=A,overflows=5000:10", "duration=0 sample_rate=1e5")
	var output strings.Builder
	command.Stdout = &output
	pipe, err := command.StderrPipe()
	flowtest.Must(t, err)
	flowtest.Must(t, command.Start())
	log := bufio.NewReader(pipe)
	for line := ""; !strings.Contains(line, "lost 10 items"); {
		line, err = log.ReadString('\n')
		flowtest.Must(t, err)
	}
	flowtest.Must(t, command.Process.Signal(os.Interrupt))
	rest, err := io.ReadAll(log)
	flowtest.Must(t, err)
	_ = command.Wait() // its status is checked
	o := outcome{command.ProcessState.ExitCode(), output.String(), string(rest)}
	o.expect(t, 130, "SoapySDR: stopped", "SoapySDR: closed")
	if samples, _ := recorded(t, command); len(samples) <= 5000 || len(samples) != resultOf[counts](t, o, "radio").Items {
		t.Errorf("the file has %d samples, and the results are %s", len(samples), o.output)
	}
}

func TestDevicesAreListed(t *testing.T) {
	t.Parallel()
	o := run(t, flowrun(t, "devices", "soapy://driver=replay"))
	o.expect(t, 0)
	if want := "soapy://driver=replay,serial=A  Replay A, \\u001b[1m\nsoapy://driver=replay,serial=B  Replay B, \\u001b[1m\n"; o.output != want {
		t.Errorf("the list is %q, want %q", o.output, want)
	}
	unplugged := flowrun(t, "devices", "driver=replay")
	unplugged.Env = append(unplugged.Env, "REPLAY_UNPLUGGED=1")
	run(t, unplugged).expect(t, 1, "no radio matches soapy://driver=replay, and SoapySDR finds no other")
}

// Go would let this module import flowrun's internal packages, since its path lies below flowrun's.
func TestThePluginUsesPublicPackagesAlone(t *testing.T) {
	plugin, err := build.ImportDir(".", 0)
	flowtest.Must(t, err)
	if !slices.Contains(plugin.Imports, "github.com/flowrun-dsp/flowrun/core/sdk") || strings.Contains(fmt.Sprint(plugin.Imports), "/internal") {
		t.Errorf("it imports %v", plugin.Imports)
	}
}
