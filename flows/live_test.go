package flows_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/live/scope"
	"github.com/flowrun-dsp/flowrun/plugins"
)

// turn runs a flow live, and makes each change after a little more signal. A watcher asks for the plots meanwhile.
func turn(t *testing.T, flow string, o graph.Options, changes []string) *graph.Result {
	const apartS = 0.01
	o.Live = true
	run := flowtest.Start(t, flow, o)
	g := run.Graph
	watch := func() {
		start, _ := g.Progress()
		for now := start; now < start+apartS && !run.HasEnded(); now, _ = g.Progress() {
			g.Shown()
			time.Sleep(time.Millisecond)
		}
	}
	for _, change := range changes {
		watch()
		key, value, _ := strings.Cut(change, "=")
		if _, err := g.Set(map[string]string{key: value}); err != nil {
			t.Fatalf("%s: %v", change, err)
		}
	}
	watch()
	return run.Stop()
}

func TestAReplayOfAStockFlowGivesItsBytes(t *testing.T) {
	for flow, c := range map[string]struct{ output, changes string }{
		"mimo_rx":   {"symbols.cf32", "snr_db=12 receiver=sec snr_db=30 speed_kmh=30 receiver=rake receiver=grake tpr=power"},
		"uplink_rx": {"symbols.cf32", "receiver=ocdt_w2 receiver=ocdt_w1"},
		"packet_rx": {"packets.jsonl", "ebn0_db=15 simulation/messages.random_bytes=5 simulation/noise.power_db=-20"},
		"fm_rx":     {"sound.wav", "tune_hz=2000 volume_db=-10 deemphasis_s=50e-6 snr_db=20 tone_hz=3000 tune_hz=0"},
	} {
		t.Run(flow, func(t *testing.T) {
			first := with("output=" + filepath.Join(t.TempDir(), c.output))
			first.Journal = filepath.Join(t.TempDir(), "journal.jsonl")
			turn(t, flow, first, strings.Fields(c.changes))
			want := flowtest.Read[byte](t, first.Set["output"])

			for _, threads := range []int{1, 8} {
				again := with("output=" + filepath.Join(t.TempDir(), c.output))
				again.Replay = first.Journal
				again.Threads = threads
				flowtest.Run(t, flow, again)
				if got := flowtest.Read[byte](t, again.Set["output"]); len(want) == 0 || !bytes.Equal(got, want) {
					t.Errorf("on %d threads, the replay's %d bytes differ from the run's %d", threads, len(got), len(want))
				}
			}
		})
	}
}

// These have a loop and no source, a source of packets, and a count of bits for their length.
func TestALiveSimulationKeepsToRealTimeUntilItIsStopped(t *testing.T) {
	const (
		wantedS = 0.5
		packetS = 0.15 // by which the longest packet runs ahead
	)
	for _, flow := range []string{"hsdpa_throughput", "packet_rx", "awgn_ber"} {
		o := with()
		o.Live = true
		began := time.Now()
		run := flowtest.Start(t, flow, o)
		var done, total float64
		for done < wantedS && !run.HasEnded() {
			time.Sleep(time.Millisecond)
			done, total = run.Graph.Progress()
		}
		if elapsed := time.Since(began); done > elapsed.Seconds()+packetS || total != 0 || !run.Stop().Interrupted {
			t.Errorf("%s: %v of %v s of signal passed in %v", flow, done, total, elapsed)
		}
	}
}

// The source's nominal rate is here a packet in 17 minutes. At an eighth of the baud rate, the same index would be eight times as late.
func TestALiveSourceOfPacketsKeepsUpWithTheirSender(t *testing.T) {
	const queuedS = 3 // the packets that wait when the run is stopped
	o := with("simulation/messages.rate=0.001")
	o.Live = true
	began := time.Now()
	run := flowtest.Start(t, "packet_rx", o)
	flowtest.Passes(t, run.Graph, 1)
	before, _ := run.Graph.Progress()
	change, err := run.Graph.Set(map[string]string{"baud": "1200"})
	flowtest.Must(t, err)
	flowtest.Passes(t, run.Graph, 0.01)
	if result := run.Stop(); change.Seconds < before || result.Signal > time.Since(began).Seconds()+queuedS {
		t.Errorf("a swap falls at %v s, and the signal ends at %v s", change.Seconds, result.Signal)
	}
}

func TestAPageOpensOnTheAntennaAndOnWhatTheReceiverGives(t *testing.T) {
	for flow, want := range map[string]string{
		"mimo_rx":          "[{radio out spectrum} {rx/streams symbols constellation} {radio out time}]",
		"hsdpa_throughput": "[{noise out spectrum} {rx/streams symbols constellation} {noise out time}]",
		"fm_rx":            "[{noise out spectrum} {volume out time}]",
	} {
		o := with()
		o.Live = true
		run := flowtest.Start(t, flow, o)
		if got := fmt.Sprint(scope.First(inspect.Of(run.Graph).Design())); got != want {
			t.Errorf("%s opens on %s", flow, got)
		}
		run.Stop()
	}
}

func TestAVarThatNamesAPluginIsOfferedThoseThatFit(t *testing.T) {
	o := with("rounds=1")
	o.Live = true
	g, err := graph.Load(t.Context(), "cell_scan", o)
	flowtest.Must(t, err)
	defer g.Close()
	if got := inspect.Of(g).Choices(t.Context())["receiver"]; !slices.Equal(got, []string{"grake", "sec"}) {
		t.Errorf("the receivers on offer are %v", got)
	}
}

// In each, the transmitter and its receiver change together, and the meter must still pair their symbols.
func TestAfterASwapTheMetersReadAsInAFreshRun(t *testing.T) {
	flowtest.Long(t)
	for _, c := range []struct {
		flow, change, meter, figure string
		seconds, least, most        float64
	}{
		{"psk_link", "modulation=bpsk", "errors", "ber", 0.2, 3e-4, 2e-3}, // theory gives 8e-4
		{"mimo_rx", "subframe_offset=true", "errors", "sinr_db", 0.1, 5, 25},
		{"uplink_rx", "receiver=cp_fde", "errors", "sinr_db", 0.02, 10, 14},
		{"hsdpa_throughput", "subframe_offset=true", "throughput", "kbps", 0.5, 200, 540},
	} {
		o := with()
		o.Live = true
		run := flowtest.Start(t, c.flow, o)
		flowtest.Passes(t, run.Graph, c.seconds/4)
		key, value, _ := strings.Cut(c.change, "=")
		_, err := run.Graph.Set(map[string]string{key: value})
		flowtest.Must(t, err)
		flowtest.Passes(t, run.Graph, c.seconds)
		if got := flowtest.Get[float64](t, run.Stop(), c.meter, c.figure); got < c.least || got > c.most {
			t.Errorf("%s with %s: %s is %v", c.flow, c.change, c.figure, got)
		}
	}
}

// A block that skips to its first burst is judged by the signal since its own start, and not since the run's.
func TestASecondSwapOfTheUplinkWaitsNoLongerThanTheFirst(t *testing.T) {
	o := with("receiver=fde", "users=1", "antennas=1")
	o.Live = true
	run := flowtest.Start(t, "uplink_rx", o)
	defer run.Stop()
	flowtest.Passes(t, run.Graph, 0.5)
	first, firstErr := run.Graph.Set(map[string]string{"antennas": "2"})
	second, secondErr := run.Graph.Set(map[string]string{"antennas": "1"})
	if firstErr != nil || secondErr != nil || second.Seconds > 1.7*first.Seconds {
		t.Errorf("they fall at %v and %v s: %v, %v", first.Seconds, second.Seconds, firstErr, secondErr)
	}
}

// These write no file. The first is a loop with no source, and in the others a swap takes in the whole link.
func TestAReplayOfAStockFlowGivesItsResults(t *testing.T) {
	for flow, changes := range map[string]string{
		"diversity_rx": "snr_db=5 delay=5 speed_kmh=30",
		"psk_link":     "modulation=8psk ebn0_db=9 modulation=bpsk ebn0_db=2",
		"ofdm_link":    "modulation=16qam ebn0_db=9",
	} {
		first := with()
		first.Journal = filepath.Join(t.TempDir(), "journal.jsonl")
		want := turn(t, flow, first, strings.Fields(changes)).Results["errors"]
		again := with()
		again.Replay = first.Journal
		again.Threads = 1
		if got := flowtest.Run(t, flow, again).Results["errors"]; len(want) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the replay gives %s, and the run gave %s", flow, got, want)
		}
	}
}

// A ring that has grown lets its stream run further ahead, which puts the next cut later, and so grows it again.
func TestSwapAfterSwapOfPluginsDoesNotGrowTheRings(t *testing.T) {
	const mostBytes = 32 << 20
	var log bytes.Buffer
	o := with()
	o.Blocks = nil
	o.StockPlugins = plugins.Names()
	o.Log = zerolog.New(zerolog.SyncWriter(&log)).Level(zerolog.DebugLevel)
	turn(t, "mimo_rx", o, slices.Repeat([]string{"receiver=sec", "receiver=grake"}, 4))
	for line := range bytes.Lines(log.Bytes()) {
		var entry struct{ Bytes int }
		if json.Unmarshal(line, &entry) == nil && entry.Bytes > mostBytes {
			t.Fatalf("%s", line)
		}
	}
}
