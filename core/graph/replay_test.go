package graph_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// knobsFlow has every sort of place: a fork that joins again, a subflow, a plugin, another clock, and packets.
const knobsFlow = `include = ["."]
	connections = [
		"count -> a -> rate -> b -> sum.in0 -> regular", "a -> middle -> sum.in1",
		"b -> gate -> c -> gated", "c -> packer -> unpacker -> d -> unpacked",
	]
	vars = { add = 0, run = 1 }
	blocks.count = { type = "stream.counter", rate = 1e6, tag_every = 1000 }
	blocks.a = { type = "test.dial", add = "${add}" }
	blocks.rate = { type = "test.resample", up = "${run}", down = "${run}" }
	blocks.b = { type = "test.dial", add = "${-add}", step = 10, isolate = true }
	blocks.middle = { type = "split", first = %d }
	blocks.sum.type = "test.join"
	blocks.gate = { type = "test.gate", every = 100, pass = 30 }
	blocks.c.type = "test.dial"
	blocks.packer = { type = "test.packer" }
	blocks.unpacker.type = "test.unpacker"
	blocks.d.type = "test.dial"
	blocks.regular = { type = "file.sink", path = "${out}/regular.raw" }
	blocks.gated = { type = "file.sink", path = "${out}/gated.raw" }
	blocks.unpacked = { type = "file.sink", path = "${out}/unpacked.raw" }`

func writeKnobs(t *testing.T, flow string, first int) {
	rewrite(t, flow, strings.Replace(fmt.Sprintf(knobsFlow, first), "add = 0,", `out = { type = "path" }, add = 0,`, 1))
}

// turnKnob makes one random change.
func turnKnob(t *testing.T, g *graph.Graph, flow string, random *rand.Rand) {
	value := 20 + random.IntN(900)
	switch knob := random.IntN(14); knob {
	case 0, 1, 2:
		set(t, g, "add", value)
	case 3, 4, 5, 6:
		set(t, g, []string{"a", "b", "c", "d"}[random.IntN(4)]+".add", value)
	case 7, 8:
		set(t, g, []string{"a", "b", "c", "d"}[random.IntN(4)]+".lag", value)
	case 9:
		set(t, g, "run", 1+value%8)
	case 10:
		set(t, g, "gate.pass", 10+value%50)
	case 11:
		set(t, g, []string{"packer", "unpacker"}[value%2]+".turn", value)
	case 12:
		set(t, g, "count.tag_every", value)
	default:
		writeKnobs(t, flow, value)
		_, err := g.Reload()
		flowtest.Must(t, err)
	}
}

func into(t *testing.T, options graph.Options) graph.Options {
	options.Set = map[string]string{"out": t.TempDir()}
	return options
}

func wantSameFiles(t *testing.T, a, b graph.Options) {
	t.Helper()
	for _, name := range []string{"regular.raw", "gated.raw", "unpacked.raw"} {
		want := flowtest.Read[byte](t, filepath.Join(a.Set["out"], name))
		got := flowtest.Read[byte](t, filepath.Join(b.Set["out"], name))
		if len(want) == 0 || !bytes.Equal(got, want) {
			t.Errorf("%s has %d bytes, and differs from the %d of the first run", name, len(got), len(want))
		}
	}
}

// recordKnobs makes some changes to a run, and stops it.
func recordKnobs(t *testing.T, seed uint64, changes int) (flow string, options graph.Options) {
	flow = flowtest.Write(t, "")
	writeKnobs(t, flow, 1000)
	rewrite(t, filepath.Join(filepath.Dir(flow), "split.toml"), splitFlow)
	options = into(t, live(withTestBlocks))
	options.Journal = filepath.Join(t.TempDir(), "journal.jsonl")
	options.ChunkSeed = seed % 2 * seed
	g, stop := running(t, flow, options)
	random := rand.New(rand.NewPCG(seed, 0))
	for range changes {
		turnKnob(t, g, flow, random)
		if random.IntN(3) == 0 {
			flowtest.Passes(t, g, 0.001)
		}
	}
	flowtest.Passes(t, g, 0.001)
	stop()
	return flow, options
}

func TestAReplayGivesTheSameBytesAfterAHundredChanges(t *testing.T) {
	for seed := range uint64(2) {
		flow, first := recordKnobs(t, seed, 100)
		for _, threads := range []int{1, 4} {
			again := into(t, withTestBlocks)
			again.Replay = first.Journal
			again.Threads = threads
			again.ChunkSeed = uint64(threads / 4)
			again.GRPC = threads == 1
			if _, log := flowtest.Logged(t, flow, again); log != "" {
				t.Errorf("the replay warns: %s", log)
			}
			wantSameFiles(t, first, again)
		}
	}
}

func TestATornLastLineLosesOnlyItself(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> head -> dial -> out"]
		vars.duration = 1.0
		blocks.count = { type = "stream.counter", rate = 1e5 }
		blocks.head = { type = "stream.head", items = "${round(duration * 1e5)}" }
		blocks.dial.type = "test.dial"
		blocks.out = { type = "file.sink", path = "out.raw" }`)
	options := live(withTestBlocks)
	options.Journal = filepath.Join(t.TempDir(), "journal.jsonl")
	g, stop := running(t, flow, options)
	var indices []int64
	for add := range 3 {
		flowtest.Passes(t, g, 0.001)
		indices = append(indices, set(t, g, "dial.add", add+1).Index)
	}
	seconds := stop().Signal + 0.01

	lines := slices.Collect(bytes.Lines(flowtest.Read[byte](t, options.Journal)))
	torn := slices.Concat(lines[0], lines[1], lines[2], lines[3][:len(lines[3])-3])
	flowtest.Must(t, os.WriteFile(options.Journal, torn, 0o600))
	again := withTestBlocks
	again.Replay = options.Journal
	again.Set = map[string]string{"duration": fmt.Sprint(seconds)}
	if _, log := flowtest.Logged(t, flow, again); !strings.Contains(log, "journal.jsonl:4: the last line is cut short") {
		t.Errorf("the log is %s", log)
	}
	wantAdded(t, flow, map[int64]int64{indices[0]: 1, indices[1]: 2})
}

func TestAJournalThatDoesNotFitItsRunIsRefused(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(dialFlow, ""))
	options := live(withTestBlocks)
	options.Journal = filepath.Join(t.TempDir(), "journal.jsonl")
	g, stop := running(t, flow, options)
	flowtest.Passes(t, g, 0.001)
	set(t, g, "dial.add", 1)
	stop()

	again := withTestBlocks
	again.Replay = options.Journal
	again.Set = map[string]string{"dial.add": "1"}
	_, err := flowtest.Try(flow, again)
	wantError(t, err, "change 1, at")
	for journal, want := range map[string]string{
		options.Journal: "which is being replayed",
		flow:            "which is part of the flow",
		filepath.Join(filepath.Dir(flow), "out.raw"): "which out uses",
		"-": "name a file",
	} {
		again.Journal = journal
		_, err = flowtest.Try(flow, again)
		wantError(t, err, want)
	}
}
