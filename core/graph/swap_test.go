package graph_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// rewrite replaces a flow's text as an editor would.
func rewrite(t *testing.T, path, text string) {
	flowtest.Must(t, os.WriteFile(path+".new", []byte("version = 1\n"+text), 0o600))
	flowtest.Must(t, os.Rename(path+".new", path))
}

// running starts a flow, and returns it with a function that interrupts it and returns its result.
func running(t *testing.T, flow string, options graph.Options) (*graph.Graph, func() *graph.Result) {
	run := flowtest.Start(t, flow, options)
	return run.Graph, run.Stop
}

// audit checks that its input counts up from zero, after some zeros, with a tag on every hundredth.
type audit struct {
	In    sdk.In[int64] `port:"in"`
	Zeros int64         `param:"zeros" default:"0"`
}

func (*audit) Init(sdk.Env) error { return nil }

func (b *audit) Work() error {
	tags, index := b.In.Tags(), b.In.Index()
	for _, x := range b.In.Consume(b.In.Len()) {
		if x != max(index-b.Zeros, 0) {
			return fmt.Errorf("item %d is %d", index, x)
		}
		if index >= b.Zeros && x%100 == 0 {
			if len(tags) == 0 || tags[0].Index != index {
				return fmt.Errorf("item %d has lost its tag", index)
			}
			tags = tags[1:]
		}
		index++
	}
	if len(tags) > 0 {
		return fmt.Errorf("there is a stray tag at %d", tags[0].Index)
	}
	return nil
}

func (b *audit) Results() map[string]any { return map[string]any{"items": b.In.Index()} }

// Every swap waits for the rings to drain. They all span one time, so a faster stream keeps the rest short.
const swapFlow = `include = ["."]
	connections = ["count -> middle -> check", "count -> made", "middle -> other", "fast -> one -> spent"]
	blocks.fast = { type = "stream.counter", rate = 16e6 }
	blocks.one = { type = "stream.head", items = 1 }
	blocks.spent.type = "stream.null_sink"
	blocks.count = { type = "stream.counter", tag_every = 100 }
	blocks.made.type = "stream.null_sink"
	blocks.check = { type = "test.audit", zeros = 1234 }
	blocks.middle = { %s }
	blocks.other = { type = "test.audit", zeros = 1234, isolate = %v }`

// Each of these delays by 1234 items.
var middles = []string{
	`type = "stream.delay", items = 1234`,
	`type = "stream.delay", items = 1234, isolate = true`,
	`type = "split", first = 1000`,
	`type = "split", first = 7, isolate = true`,
}

const splitFlow = `vars.first = 0
	connections = ["a -> b", { connect = "b -> c", initial = 34 }]
	inputs.in = "a"
	outputs.out = "c"
	blocks.a.type = "stream.copy"
	blocks.b = { type = "stream.delay", items = "${first}" }
	blocks.c = { type = "stream.delay", items = "${1200 - first}" }`

func TestAHundredSwapsLoseAndRepeatNothing(t *testing.T) {
	for _, chunkSeed := range []uint64{0, 1} {
		flow := flowtest.Write(t, fmt.Sprintf(swapFlow, middles[0], false))
		rewrite(t, filepath.Join(filepath.Dir(flow), "split.toml"), splitFlow)
		options := withTestBlocks
		options.ChunkSeed = chunkSeed
		g, stop := running(t, flow, options)
		for i := 1; i <= 100; i++ {
			rewrite(t, flow, fmt.Sprintf(swapFlow, middles[i%len(middles)], i/10%2 == 1))
			want := []string{"middle"}
			if i%10 == 0 {
				want = append(want, "other")
			}
			if replaced, err := g.Reload(); err != nil || !slices.Equal(replaced, want) {
				stop()
				t.Fatalf("swap %d replaced %v: %v", i, replaced, err)
			}
		}
		result := stop()
		made := flowtest.Get[int](t, result, "made", "items")
		for _, sink := range []string{"check", "other"} {
			if got := flowtest.Get[int](t, result, sink, "items"); got != made+1234 {
				t.Errorf("the counter made %d items, and %s got %d", made, sink, got)
			}
		}
	}
}

func TestASwapInALoopOrOfItsSourceKeepsTheSums(t *testing.T) {
	const text = `connections = ["count -> head -> sum.in0 -> out", "sum -> back", { connect = "back -> sum.in1", initial = 500, format = "counts i64 @ 1e6" }]
		blocks.count = { type = "stream.counter", tag_every = %d }
		blocks.head = { type = "stream.copy" }
		blocks.sum.type = "test.join"
		blocks.back = { type = "%s" }
		blocks.out.type = "test.record"`
	flow := flowtest.Write(t, fmt.Sprintf(text, 0, "stream.copy"))
	g, stop := running(t, flow, withTestBlocks)
	for i := 1; i <= 6; i++ {
		rewrite(t, flow, fmt.Sprintf(text, i/2<<40, []string{"stream.copy", "test.resample"}[i%2]))
		if _, err := g.Reload(); err != nil {
			stop()
			t.Fatal(err)
		}
	}
	result := stop()
	want := make([]int64, flowtest.Get[int](t, result, "out", "items"))
	for i := range want {
		if want[i] = int64(i); i >= 500 {
			want[i] += 3 * want[i-500]
		}
	}
	if flowtest.Get[int64](t, result, "out", "digest") != digest(0, want) {
		t.Error("the sums differ")
	}
}

func TestAnEditThatCannotTakeOverIsRefused(t *testing.T) {
	text := strings.Replace(swapFlow, `"count -> made"`, `"count -> made", "count -> few -> file"`, 1) + `
		blocks.few = { type = "test.resample", down = 1000 }
		blocks.file = { type = "file.sink", path = "a.raw" }`
	flow := flowtest.Write(t, fmt.Sprintf(text, middles[0], false))
	g, stop := running(t, flow, withTestBlocks)
	for edit, want := range map[string]string{
		`type = "stream.delay", items = `:    "not valid TOML",
		`type = "stream.delay", itmes = 1`:   `did you mean "items"`,
		`type = "test.resample", up = 2`:     `middle.out would change from "counts i64 @ 1000000" to "counts i64 @ 2000000"`,
		`type = "stream.delay", items = 1e8`: "the limit is 512 MiB",
	} {
		rewrite(t, flow, fmt.Sprintf(text, edit, false))
		_, err := g.Reload()
		wantError(t, err, want)
	}
	rewrite(t, flow, strings.Replace(fmt.Sprintf(text, middles[0], false), `"a.raw"`, `"a.raw", description = "again"`, 1))
	_, err := g.Reload()
	wantError(t, err, "a.raw anew")
	rewrite(t, flow, fmt.Sprintf(text, middles[1], false))
	_, err = g.Reload()
	flowtest.Must(t, err)
	stop() // the audits have seen every item
}

func TestASwapThatTheSignalDoesNotReachKeepsTheOldResults(t *testing.T) {
	const text = `connections = ["count -> head -> pace -> out -> all"]
		blocks.count = { type = "stream.counter", rate = 1000 }
		blocks.head = { type = "stream.head", items = 60000 }
		blocks.pace = { type = "stream.throttle", speed = 100 }
		blocks.out = { type = "test.resample", up = %d, down = %[1]d }
		blocks.all = { type = "test.record", isolate = %v }`
	flow := flowtest.Write(t, fmt.Sprintf(text, 1, false))
	g, stop := running(t, flow, withTestBlocks)
	rewrite(t, flow, fmt.Sprintf(text, 100_000, true)) // its first whole step would start after the end
	if _, err := g.Reload(); err == nil {
		t.Error("the swap claims to have happened")
	}
	if items := flowtest.Get[int](t, stop(), "all", "items"); items != 60_000 {
		t.Errorf("the results count %d items", items)
	}
}

// hoard holds Hold items back. Its process dies the first Crashes times that it passes item 50,000.
type hoard struct {
	In      sdk.In[int64]  `port:"in"`
	Out     sdk.Out[int64] `port:"out"`
	Hold    int            `param:"hold"`
	Crashes int            `param:"crashes"`
	Folder  sdk.Path       `param:"folder" default:"."`

	held []int64
}

func (*hoard) Init(sdk.Env) error { return nil }

func (b *hoard) Work() error {
	if b.In.Index() > 50_000 {
		for i := range b.Crashes {
			if os.Mkdir(filepath.Join(string(b.Folder), strconv.Itoa(i)), 0o700) == nil {
				if i == 0 {
					panic("the first crash leaves the process running")
				}
				fmt.Fprintln(os.Stderr, "so long")
				os.Exit(3)
			}
		}
	}
	b.held = append(b.held, b.In.Consume(min(b.In.Len(), b.Out.Len()))...)
	n := max(len(b.held)-b.Hold, 0)
	if b.In.Ended() && b.In.Len() == 0 {
		n = len(b.held)
	}
	b.held = b.held[copy(b.Out.Produce(min(n, b.Out.Len())), b.held):]
	return nil
}

func TestARestartGoesOnFromTheLastCommittedItem(t *testing.T) {
	const text = `connections = ["count -> head -> hoard -> twin -> out", "twin -> tags"]
		blocks.count.type = "stream.counter"
		blocks.head = { type = "stream.head", items = 500000 }
		blocks.hoard = { type = "test.hoard", hold = %d, crashes = 2, restart = %d, folder = "." }
		blocks.twin = { type = "test.resample", isolate = true }
		blocks.tags.type = "test.record"
		blocks.out = { type = "file.sink", path = "out.raw" }`
	for hold, grpc := range map[int]bool{0: false, 300: false, 301: true} {
		flow, options := flowtest.Write(t, fmt.Sprintf(text, hold, 2)), withTestBlocks
		options.GRPC, options.ChunkSeed = grpc, 1
		result := flowtest.Run(t, flow, options)
		got, tags := flowtest.Read[int64](t, filepath.Join(filepath.Dir(flow), "out.raw")), flowtest.Get[[]int](t, result, "tags", "tags")
		if len(got) != 500_000 || len(tags) != min(hold, 1) {
			t.Fatalf("holding %d: got %d items, and tags at %v", hold, len(got), tags)
		}
		for i, x := range got {
			if erased := hold > 0 && i >= tags[0] && i < tags[0]+hold; erased && x != 0 || !erased && x != int64(i) {
				t.Fatalf("holding %d: item %d is %d, with tags at %v", hold, i, x, tags)
			}
		}
	}
	options := withTestBlocks
	options.ChunkSeed, options.Threads = 1, 1
	_, err := flowtest.Try(flowtest.Write(t, fmt.Sprintf(text, 0, 1)), options)
	wantError(t, err, `hoard: plugin "test" died (exit status 3); its last words:`, "so long")
}
