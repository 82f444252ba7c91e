package graph_test

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// crowd counts the threads that are at work in this process.
var crowd struct {
	sync.Mutex
	now, most int
}

func joinCrowd() {
	crowd.Lock()
	crowd.now++
	crowd.most = max(crowd.most, crowd.now)
	crowd.Unlock()
	runtime.Gosched()
	crowd.Lock()
	crowd.now--
	crowd.Unlock()
}

// wide gives each item it takes to a job.
type wide struct {
	In      sdk.In[sdk.Raw] `port:"in"`
	PanicAt int             `param:"panic_at" default:"-1"`
	SleepMS int             `param:"sleep_ms" default:"0"`
	workers *sdk.Workers
}

func (b *wide) Init(env sdk.Env) error {
	b.workers = env.Workers()
	return nil
}

func (b *wide) Work() error {
	first, jobs := int(b.In.Index()), min(b.In.Len(), 100)
	b.In.Consume(jobs)
	b.workers.Each(jobs, func(_, job int) {
		if first+job == b.PanicAt {
			panic("a fault in a job")
		}
		if first+job == 0 {
			time.Sleep(time.Duration(b.SleepMS) * time.Millisecond)
		}
		joinCrowd()
	})
	return nil
}

func (b *wide) Results() map[string]any { return map[string]any{"workers": b.workers.Count()} }

func widePlugin() sdk.Bundle { return sdk.Plugin("many", sdk.Type[wide]("wide")) }

const threeWide = `connections = ["count -> head -> a", "head -> b", "head -> c"]
	blocks.count.type = "stream.counter"
	blocks.head = { type = "stream.head", items = 5000 }
	blocks.a = { type = "many.wide", %s }
	blocks.b.type = "many.wide"
	blocks.c.type = "many.wide"`

func TestWorkersCountAgainstTheLimitOnThreads(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(threeWide, "isolate = false"))
	for threads, workers := range map[int]int{1: 1, 2: 2, 8: 6, 1000: 64} {
		crowd.most = 0
		result := flowtest.Run(t, flow, graph.Options{Blocks: []sdk.Bundle{widePlugin()}, Threads: threads, ChunkSeed: 1})
		if got := flowtest.Get[int](t, result, "a", "workers"); got != workers {
			t.Errorf("under %d threads a block has %d workers, want %d", threads, got, workers)
		}
		if crowd.most > threads || crowd.most < min(threads, 2) {
			t.Errorf("under %d threads, %d worked at once", threads, crowd.most)
		}
	}
}

func TestAPluginIsToldItsWorkers(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(threeWide, "isolate = true"))
	for _, grpc := range []bool{false, true} {
		result := flowtest.Run(t, flow, graph.Options{Blocks: []sdk.Bundle{widePlugin()}, Threads: 4, GRPC: grpc})
		if got := flowtest.Get[int](t, result, "a", "workers"); got != 3 {
			t.Errorf("under 4 threads a block in a plugin has %d workers, want 3", got)
		}
	}
}

func TestAPanicInAJobNamesItsLine(t *testing.T) {
	flow := flowtest.Write(t, fmt.Sprintf(threeWide, "panic_at = 1234"))
	g, err := graph.Load(t.Context(), flow, graph.Options{Blocks: []sdk.Bundle{widePlugin()}, Threads: 8})
	if err != nil {
		t.Fatal(err)
	}
	_, err = g.Run(t.Context())
	if err == nil || !strings.HasPrefix(err.Error(), "a: panicked at workers_test.go:") || strings.Count(err.Error(), "a fault in a job") != 1 {
		t.Errorf("the run ends with %v", err)
	}
}

func TestOnlyTheSlowBlockIsBlamedForThoseThatWaitTheirTurn(t *testing.T) {
	options := graph.Options{Blocks: []sdk.Bundle{widePlugin()}, Threads: 2, PluginTimeout: time.Second}
	_, warnings := flowtest.Logged(t, flowtest.Write(t, fmt.Sprintf(threeWide, "sleep_ms = 1200")), options)
	if strings.Count(warnings, "no progress") != 1 || !strings.Contains(warnings, `"a"`) {
		t.Errorf("it warns %q", warnings)
	}
}
