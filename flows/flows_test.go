package flows_test

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/plugins"
	"github.com/flowrun-dsp/flowrun/plugins/grake"
	"github.com/flowrun-dsp/flowrun/plugins/ocdt"
	"github.com/flowrun-dsp/flowrun/plugins/qlic"
	"github.com/flowrun-dsp/flowrun/plugins/sec"
	"github.com/flowrun-dsp/flowrun/plugins/smm"
	"github.com/flowrun-dsp/flowrun/plugins/tpr"
)

func TestMain(m *testing.M) {
	plugins.ServeIfAsked()
	os.Exit(m.Run())
}

// with returns options that run the stock plugins in this process. Settings are KEY=VALUE.
func with(settings ...string) graph.Options {
	o := graph.Options{Stock: flows.FS, Blocks: []sdk.Bundle{grake.Plugin(), tpr.Plugin(), sec.Plugin(), smm.Plugin(), qlic.Plugin(), ocdt.Plugin()}, Seed: 1, Set: map[string]string{}}
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		o.Set[key] = value
	}
	return o
}

func TestEveryStockFlowChecks(t *testing.T) {
	top, _ := fs.Glob(flows.FS, "*.toml")
	benchmarks, _ := fs.Glob(flows.FS, "bench/*.toml")
	for _, path := range append(top, benchmarks...) {
		o := with()
		if path == "convert.toml" {
			o = with("input=-", "output=-", "format=cu8", "sample_rate=1e6")
		}
		if path == "bench/python.toml" { // the examples' own test runs it
			continue
		}
		// A live simulation has the longest duration, which its counts must hold.
		for _, live := range []bool{false, true} {
			o.Live = live
			g, err := graph.Load(t.Context(), strings.TrimSuffix(path, ".toml"), o)
			if err != nil {
				t.Fatalf("%s, live=%t: %v", path, live, err)
			}
			g.Close()
		}
	}
}

func TestMIMOGivesTheSameBytesHoweverItIsRun(t *testing.T) {
	run := func(change func(*graph.Options)) string {
		output := filepath.Join(t.TempDir(), "symbols.cf32")
		o := with("duration=0.05", "output="+output)
		change(&o)
		results := flowtest.Run(t, "mimo_rx", o).Results
		delete(results, "out")
		figures, err := json.Marshal(results)
		flowtest.Must(t, err)
		return string(flowtest.Read[byte](t, output)) + string(figures)
	}
	asPlugins := func(o *graph.Options) { o.Blocks, o.StockPlugins = nil, plugins.Names() }
	want := run(func(o *graph.Options) { o.Threads = 1 })
	for name, change := range map[string]func(*graph.Options){
		"two threads":   func(o *graph.Options) { o.Threads = 2 },
		"seven threads": func(o *graph.Options) { o.Threads = 7 },
		"random chunks": func(o *graph.Options) { o.ChunkSeed = 1 },
		"plugins":       asPlugins,
		"a pool": func(o *graph.Options) {
			asPlugins(o)
			o.Pool = new(graph.Pool)
			t.Cleanup(o.Pool.Close)
			o.Seed = 2 // which leaves other data in the rings
			flowtest.Run(t, "mimo_rx", *o)
			o.Seed = 1
		},
		"gRPC": func(o *graph.Options) { asPlugins(o); o.GRPC = true },
		"all isolated": func(o *graph.Options) {
			asPlugins(o)
			o.ChunkSeed, o.Set["front.isolate"], o.Set["channel.isolate"], o.Set["tx.isolate"] = 2, "true", "true", "true"
		},
	} {
		if run(change) != want {
			t.Errorf("%s: the output differs", name)
		}
	}
	if run(func(o *graph.Options) { o.Seed = 2 }) == want {
		t.Error("another seed gave the same output")
	}
}

func TestASavedSignalGivesTheSameSymbolsAndAllOfThem(t *testing.T) {
	folder := t.TempDir()
	live, replayed, signal := filepath.Join(folder, "live.cf32"), filepath.Join(folder, "replayed.cf32"), filepath.Join(folder, "signal")
	result := flowtest.Run(t, "mimo_rx", with("duration=0.02", "cell=77", "profile=flat", "output="+live, "save="+signal))
	flowtest.Run(t, "mimo_rx", with("cell=77", "input="+signal, "output="+replayed))
	symbols := flowtest.Read[complex64](t, live)
	if len(symbols) != 4800*30 || !slices.Equal(symbols, flowtest.Read[complex64](t, replayed)) {
		t.Errorf("20 ms gave %d symbols, or others when replayed", len(symbols))
	}
	if start := flowtest.Get[int](t, result, "front/sync", "frame_start"); start != 2000 {
		t.Errorf("the frame starts 1000 chips in, and sync found sample %d", start)
	}
}

func TestSteadyWorkAllocatesNothing(t *testing.T) {
	flowtest.Long(t)
	allocations := func(flow, setting string) int64 {
		words := strings.Fields(flow)
		o := with(append(words[1:], setting)...)
		o.Threads = 1
		g, err := graph.Load(t.Context(), words[0], o)
		flowtest.Must(t, err)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err = g.Run(t.Context())
		runtime.ReadMemStats(&after)
		flowtest.Must(t, err)
		return int64(after.Mallocs - before.Mallocs)
	}
	cases := map[string][2]string{"mimo_rx": {"duration=0.1", "duration=0.3"}, "mimo_throughput": {"duration=0.05", "duration=0.2"}, "bench/turbo": {"count=5", "count=100"}}
	for _, receiver := range cancellers {
		cases["multicell_rx receiver="+receiver] = [2]string{"duration=0.06", "duration=0.16"}
	}
	for _, settings := range []string{"rx.feedback=true", "receiver=ocdt_sic rx.scope=within waveform=mc", "receiver=ocdt_w2 coded=true users=1"} {
		cases["uplink_rx "+settings] = [2]string{"duration=0.004", "duration=0.02"}
	}
	for _, name := range []string{"copy", "fir", "fir_complex", "fft", "awgn", "fading"} {
		cases["bench/"+name] = [2]string{"samples=1e5", "samples=2e6"}
	}
	cases["ofdm_link"] = [2]string{"bits=1e5", "bits=1e6"}
	cases["bench/plugin"] = [2]string{"samples=1e5", "samples=3e8"} // the host's side of the doorbell
	for flow, settings := range cases {
		// The longer run takes hundreds more steps, and the runtime's own allocations vary by a few.
		// With a plugin it takes thousands more, and gRPC's farewell varies by a hundred.
		slack := int64(30)
		if flow == "bench/plugin" {
			slack = 300
		}
		short, long := allocations(flow, settings[0]), allocations(flow, settings[1])
		if long > short+slack { // lanes' goroutines fill the runtime's pools once, but a block's allocations would come again
			long = allocations(flow, settings[1])
		}
		if long > short+slack {
			t.Errorf("%s allocates %d times in a short run, and %d in a long one", flow, short, long)
		}
	}
}
