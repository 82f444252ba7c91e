package flows_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// turn runs a flow live, and makes each change after a little more signal. A watcher asks for the plots meanwhile.
func turn(t *testing.T, flow string, o graph.Options, changes []string) {
	const apartS = 0.01
	o.Live = true
	run := flowtest.Start(t, flow, o)
	defer run.Stop()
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
}

func TestAReplayOfAStockFlowGivesItsBytes(t *testing.T) {
	for flow, c := range map[string]struct{ output, changes string }{
		"mimo_rx": {"symbols.cf32", "snr_db=12 receiver=sec snr_db=30 speed_kmh=30 receiver=rake receiver=grake tpr=power"},
		"fm_rx":   {"sound.wav", "tune_hz=2000 volume_db=-10 deemphasis_s=50e-6 snr_db=20 tone_hz=3000 tune_hz=0"},
	} {
		t.Run(flow, func(t *testing.T) {
			first := with("output=" + filepath.Join(t.TempDir(), c.output))
			first.Journal = filepath.Join(t.TempDir(), "journal.jsonl")
			turn(t, flow, first, strings.Fields(c.changes))
			want := flowtest.Read[byte](t, first.Set["output"])

			again := with("output=" + filepath.Join(t.TempDir(), c.output))
			again.Replay = first.Journal
			again.Threads = 1
			flowtest.Run(t, flow, again)
			if got := flowtest.Read[byte](t, again.Set["output"]); len(want) == 0 || !bytes.Equal(got, want) {
				t.Errorf("the replay's %d bytes differ from the run's %d", len(got), len(want))
			}
		})
	}
}
