package graph_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

func TestAGuardedChangeReachesNothingOutsideTheRun(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> dial -> out", "dial -> extra", "dial -> last"]
		[vars]
		name = "out"
		saving = false
		kind = "test.record"
		output = { type = "path", default = "extra.raw" }
		[blocks]
		count = { type = "stream.counter", rate = 1e5 }
		dial.type = "test.dial"
		out = { type = "file.sink", path = "${name}.raw" }
		extra = { type = "file.sink", enabled = "${saving}", path = "${output}" }
		last = { type = "${kind}", if_taken = { path = "last.raw" } }`)
	g, stop := running(t, flow, live(withTestBlocks))
	run := inspect.Of(g)
	for setting, want := range map[[2]string]string{
		{"out.path", "other.raw"}:       "cannot set a path",
		{"output", "other.raw"}:         "cannot set a path",
		{"dial.crash", "other"}:         "cannot set a path",
		{"name", "other"}:               "this would give out a new path",
		{"name", "tcp://127.0.0.1:1"}:   "cannot set a path or an address",
		{"saving", "true"}:              "this would give extra a new path",
		{"kind", "file.sink"}:           "this would give last a new path",
		{"dial.isolate", "true"}:        "which process runs a block",
		{"dial.restart", "1"}:           "which process runs a block",
		{"kind", "../../bin/true.copy"}: `"../../bin/true.copy" is not a block type`,
	} {
		_, err := run.Set(setting[0], setting[1])
		wantError(t, err, want)
	}
	change, err := run.Set("dial.add", "3")
	flowtest.Must(t, err)
	flowtest.Passes(t, g, 0.002)
	stop()
	wantAdded(t, flow, map[int64]int64{change.Index: 3})
	if files, _ := os.ReadDir(filepath.Dir(flow)); len(files) != 2 {
		t.Errorf("the flow's folder holds %v", files)
	}
}

func TestAControlIsMadeFromWhatItsVarFeeds(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> dial -> out"]
		[vars]
		add = { default = 2, min = 0 }
		step = 1
		spare = 1
		output = { type = "path", default = "out.raw" }
		[blocks]
		count = { type = "stream.counter", rate = 1e5 }
		dial = { type = "test.dial", add = "${add}", step = "${step}" }
		out = { type = "file.sink", path = "${output}" }`)
	g, stop := running(t, flow, live(withTestBlocks))
	defer stop()
	set(t, g, "add", 7)
	design := inspect.Of(g).Design()
	var got []string
	for _, v := range design.Vars {
		got = append(got, fmt.Sprintf("%s live=%t idle=%t locked=%t", v.Key, v.Live, v.Idle, v.Locked != ""))
	}
	want := []string{
		"add live=true idle=false locked=false",
		"step live=false idle=false locked=false",
		"spare live=false idle=true locked=false",
		"output live=false idle=false locked=true",
	}
	if !slices.Equal(got, want) || design.Revision != 1 || design.Settings["add"] != "7" {
		t.Errorf("revision %d has the settings %v and the controls %q", design.Revision, design.Settings, got)
	}
}

func TestATapSeesEachItemOnceAndInItsPlace(t *testing.T) {
	const wanted = 1000
	g, stop := running(t, flowtest.Write(t, fmt.Sprintf(dialFlow, "add = 5")), live(withTestBlocks))
	defer stop()
	flowtest.Passes(t, g, 0.001)
	var first int64
	var seen []int64
	enough := make(chan struct{})
	_, detach, err := inspect.Of(g).Tap("dial", "out", &engine.Tap{Take: func(index int64, items []byte, _ []block.Tag) bool {
		if len(seen) == 0 {
			first = index
		}
		seen = append(seen, sdk.As[int64](items)...)
		if len(seen) >= wanted {
			close(enough)
		}
		return len(seen) < wanted
	}})
	flowtest.Must(t, err)
	<-enough
	detach()
	for i, item := range seen {
		if item != first+int64(i)+5 {
			t.Fatalf("item %d is %d", first+int64(i), item)
		}
	}
	_, _, err = inspect.Of(g).Tap("dial", "in", &engine.Tap{})
	wantError(t, err, `dial has no output "in"`)
}

func TestAPausedRunTakesChangesAndCanBeStopped(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(dialFlow, ""))
	g, stop := running(t, flow, live(withTestBlocks))
	run := inspect.Of(g)
	flowtest.Passes(t, g, 0.001)
	run.Pause(true)
	change := set(t, g, "dial.add", 1)
	if !run.Status().Paused {
		t.Error("a change has ended the pause")
	}
	run.Pause(false)
	flowtest.Passes(t, g, 0.002)
	run.Pause(true)
	stop()
	wantAdded(t, flow, map[int64]int64{change.Index: 1})
}

func TestFilesThatAreOnlyOnOfferAreNotWatched(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> middle -> out"]
		include = ["parts"]
		vars.kind = "stream.copy"
		blocks.count = { type = "stream.counter", rate = 1e5 }
		blocks.middle.type = "${kind}"
		blocks.out.type = "stream.null_sink"`)
	parts := filepath.Join(filepath.Dir(flow), "parts")
	flowtest.Must(t, os.Mkdir(parts, 0o700))
	flowtest.Must(t, os.WriteFile(filepath.Join(parts, "other.toml"), []byte(`version = 1
		inputs.in = "copy"
		outputs.out = "copy"
		blocks.copy.type = "stream.copy"`), 0o600))
	options := live(withTestBlocks)
	options.Watch = true
	g, stop := running(t, flow, options)
	defer stop()
	run := inspect.Of(g)
	if offered := run.Choices(t.Context())["kind"]; !slices.Equal(offered, []string{"other"}) {
		t.Errorf("the choices are %v", offered)
	}
	flowtest.Passes(t, g, 1) // which is several of the watcher's rounds
	if changes := run.Status().Changes; len(changes) > 0 {
		t.Errorf("the changes are %+v", changes)
	}
}
