package graph_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// dial adds Add to each item. It refuses 13, and another Lag gives it another window.
type dial struct {
	In    sdk.In[int64]  `port:"in"`
	Out   sdk.Out[int64] `port:"out"`
	Add   int64          `param:"add" default:"0" max:"1000" live:"true"`
	Lag   int            `param:"lag" default:"0" live:"true"`
	Step  int            `param:"step" default:"1"`
	Crash sdk.Path       `param:"crash" default:""` // its process dies when this file appears
}

func (b *dial) Init(env sdk.Env) error {
	if b.Add == 13 {
		return sdk.BadParam("add", "it is unlucky")
	}
	b.In.History = b.Lag
	b.In.Step = b.Step
	b.Out.Step = b.Step
	env.Show(func() map[string]any { return map[string]any{"add": b.Add} })
	return nil
}

func (b *dial) Work() error {
	if b.Crash != "" && os.Remove(string(b.Crash)) == nil {
		os.Exit(3)
	}
	n := min(b.In.Len(), b.Out.Len())
	if n >= b.Step {
		n -= n % b.Step
	}
	in, out := b.In.Consume(n), b.Out.Produce(n)
	for i := range out {
		out[i] = in[len(in)-n+i] + b.Add
	}
	return nil
}

func live(options graph.Options) graph.Options {
	options.Live = true
	return options
}

func set(t *testing.T, g *graph.Graph, key string, value any) graph.Change {
	t.Helper()
	change, err := g.Set(map[string]string{key: fmt.Sprint(value)})
	flowtest.Must(t, err)
	return change
}

const dialFlow = `connections = ["count -> dial -> out"]
	blocks.count = { type = "stream.counter", rate = 1e5 }
	blocks.dial = { type = "test.dial", step = 7, %s }
	blocks.out = { type = "file.sink", path = "out.raw" }`

// wantAdded checks a counter's items against the amounts that were added from each index on.
func wantAdded(t *testing.T, flow string, from map[int64]int64) {
	t.Helper()
	var add int64
	for i, got := range flowtest.Read[int64](t, filepath.Join(filepath.Dir(flow), "out.raw")) {
		if next, changed := from[int64(i)]; changed {
			add = next
			delete(from, int64(i))
		}
		if got != int64(i)+add {
			t.Fatalf("item %d is %d, and %d should have been added", i, got, add)
		}
	}
	if len(from) > 0 {
		t.Errorf("the file ends before the changes %v", from)
	}
}

func TestAChangeAppliesFromTheIndexThatItGives(t *testing.T) {
	for _, c := range []struct{ isolate, grpc bool }{{false, false}, {true, false}, {true, true}} {
		flow := flowtest.Write(t, fmt.Sprintf(dialFlow, fmt.Sprint("isolate = ", c.isolate)))
		options := live(withTestBlocks)
		options.GRPC = c.grpc
		g, stop := running(t, flow, options)
		from := map[int64]int64{}
		for add := range int64(10) {
			change := set(t, g, "dial.add", add+1)
			from[change.Index] = add + 1
			if !slices.Equal(change.Changed, []string{"dial"}) || len(change.Replaced) > 0 || change.Index%7 != 0 || math.Abs(change.Seconds*1e5-float64(change.Index)) > 1e-6 {
				t.Errorf("%+v: the change is %+v", c, change)
			}
			flowtest.Passes(t, g, 0.002)
		}
		// A live parameter that needs another window is a swap, and so is any change beside it.
		change, err := g.Set(map[string]string{"dial.lag": "20", "dial.add": "500"})
		flowtest.Must(t, err)
		from[change.Index] = 500
		if !slices.Equal(change.Replaced, []string{"dial"}) || len(change.Changed) > 0 {
			t.Errorf("%+v: the swap is %+v", c, change)
		}
		flowtest.Passes(t, g, 0.002)
		stop()
		wantAdded(t, flow, from)
	}
}

func TestARefusedChangeLeavesTheRunAsItWas(t *testing.T) {
	flow := flowtest.Write(t, "vars.idle = 1\n"+fmt.Sprintf(dialFlow, "add = 5"))
	g, stop := running(t, flow, live(withTestBlocks))
	for setting, want := range map[[2]string]string{
		{"dial.add", "1001"}:       "dial.add: 1001 is out of range",
		{"dial.add", "many"}:       "dial.add: ",
		{"dial.add", "13"}:         "dial.add: it is unlucky",
		{"dial.ad", "1"}:           `did you mean "add"`,
		{"dail.add", "1"}:          `did you mean "dial"`,
		{"idle", "2"}:              "idle has no effect",
		{"count.rate", "2e5"}:      "out.raw anew",
		{"count.enabled", "false"}: "not connected",
	} {
		_, err := g.Set(map[string]string{setting[0]: setting[1]})
		wantError(t, err, want)
	}
	flowtest.Passes(t, g, 0.002)
	stop()
	wantAdded(t, flow, map[int64]int64{0: 5})
	_, err := g.Set(map[string]string{"dial.add": "1"})
	wantError(t, err, "the run is ending")
}

func TestAVarIsLiveIfAllThatItFeedsIs(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> a -> slow -> b -> out"]
		vars = { add = 0, both = 1, down = 10 }
		blocks.count = { type = "stream.counter", rate = 1e5 }
		blocks.a = { type = "test.dial", add = "${add + both}" }
		blocks.slow = { type = "test.resample", down = "${down}" }
		blocks.b = { type = "test.dial", add = "${2 * add}", step = "${both}" }
		blocks.out.type = "test.record"`)
	g, stop := running(t, flow, live(withTestBlocks))
	defer stop()
	set(t, g, "a.add", 100) // which the later var takes back
	if c := set(t, g, "add", 3); !slices.Equal(c.Changed, []string{"a", "b"}) || len(c.Replaced) > 0 {
		t.Errorf("a var that feeds live parameters gives %+v", c)
	}
	if c := set(t, g, "both", 2); !slices.Equal(c.Replaced, []string{"a", "b"}) || len(c.Changed) > 0 {
		t.Errorf("a var that also feeds another gives %+v", c)
	}
	if c := set(t, g, "down", 20); !slices.Equal(c.Replaced, []string{"b", "out", "slow"}) {
		t.Errorf("a var that changes a rate gives %+v", c)
	}
}

func TestASettingOfABlockThatHasGoneIsForgotten(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> rx -> out"]
		vars.kind = "test.dial"
		blocks.count = { type = "stream.counter", rate = 1e5 }
		blocks.rx.type = "${kind}"
		blocks.out.type = "test.record"`)
	options := live(withTestBlocks)
	options.Set = map[string]string{"rx.add": "4"}
	g, stop := running(t, flow, options)
	defer stop()
	set(t, g, "kind", "stream.copy")
	set(t, g, "kind", "test.dial")
	if params := g.Blocks()[1].Params; len(params) > 0 {
		t.Errorf("the new block has %v", params)
	}
}

func TestASettingBringsNoEditWithIt(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(dialFlow, "add = 5"))
	g, stop := running(t, flow, live(withTestBlocks))
	rewrite(t, flow, "half typed")
	from := map[int64]int64{0: 5}
	from[set(t, g, "dial.add", 6).Index] = 6
	flowtest.Passes(t, g, 0.002)
	stop()
	wantAdded(t, flow, from)
}

func TestARestartKeepsTheLatestValue(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(dialFlow, `restart = 1, crash = "crash"`))
	crash := filepath.Join(filepath.Dir(flow), "crash")
	g, stop := running(t, flow, live(withTestBlocks))
	from := map[int64]int64{set(t, g, "dial.add", 9).Index: 9}
	first := g.Blocks()[1].PID
	flowtest.Must(t, os.WriteFile(crash, nil, 0o600))
	flowtest.Await(t, "a restart", func() bool { return g.Blocks()[1].PID != first })
	flowtest.Passes(t, g, 0.02)
	stop()
	wantAdded(t, flow, from)
}

func TestABlockShowsItselfWhileItRuns(t *testing.T) {
	for _, isolate := range []string{"isolate = false", "isolate = true"} {
		g, stop := running(t, flowtest.Write(t, fmt.Sprintf(dialFlow, isolate)), live(withTestBlocks))
		set(t, g, "dial.add", 42)
		flowtest.Await(t, "the new value", func() bool { return slices.Equal(g.Shown()["dial"]["add"], json.RawMessage("42")) })
		stop()
	}
}

func TestALiveRunIsNoFasterThanRealTimeAndHasNoEnd(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["count -> head -> out"]
		vars.duration = 0.001
		blocks.count = { type = "stream.counter", rate = 1e5 }
		blocks.head = { type = "stream.head", items = "${round(duration * 1e5)}" }
		blocks.out.type = "test.record"`)
	began := time.Now()
	g, stop := running(t, flow, live(withTestBlocks))
	flowtest.Passes(t, g, 0.1)
	if result := stop(); result.Signal > time.Since(began).Seconds() || !result.Interrupted {
		t.Errorf("%v s of signal passed in %v", result.Signal, time.Since(began))
	}
	options := live(withTestBlocks)
	options.Set = map[string]string{"duration": "0.01"}
	if items := flowtest.Get[int](t, flowtest.Run(t, flow, options), "out", "items"); items != 1000 {
		t.Errorf("a duration that was set gives %d items", items)
	}
}

func TestAChangeToAGraphThatNeverRunsReturns(t *testing.T) {
	g, err := graph.Load(context.Background(), flowtest.Write(t, fmt.Sprintf(dialFlow, "")), withTestBlocks)
	flowtest.Must(t, err)
	refusal := make(chan error)
	go func() {
		_, err := g.Set(map[string]string{"dial.add": "1"})
		refusal <- err
	}()
	g.Close()
	wantError(t, <-refusal, "the run is ending")
}
