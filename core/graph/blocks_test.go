package graph_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins"
)

func TestMain(m *testing.M) {
	plugins.ServeIfAsked(testBlocks, widePlugin())
	os.Exit(m.Run())
}

var testBlocks = sdk.Plugin("test",
	sdk.Type[resample]("resample"), sdk.Type[join]("join"), sdk.Type[record]("record"), sdk.Type[window]("window"),
	sdk.Type[faulty]("faulty"), sdk.Type[audit]("audit"), sdk.Type[hoard]("hoard"), sdk.Type[dial]("dial"),
	sdk.Type[gate]("gate"), sdk.Type[auditGate]("audit_gate"), sdk.Type[packer]("packer"), sdk.Type[unpacker]("unpacker"))

var withTestBlocks = graph.Options{Blocks: []sdk.Bundle{testBlocks}}

// resample turns each run of Down items into Up copies of its sum.
type resample struct {
	In   sdk.In[int64]  `port:"in"`
	Out  sdk.Out[int64] `port:"out"`
	Up   int            `param:"up" default:"1"`
	Down int            `param:"down" default:"1"`
}

func (b *resample) Init(sdk.Env) error {
	b.In.Step, b.Out.Step, b.Out.Format.Rate = b.Down, b.Up, b.In.Format.Rate.Scale(b.Up, b.Down)
	return nil
}

func (b *resample) Work() error {
	if b.In.Len() == 0 {
		return nil
	}
	var sum int64
	for _, x := range b.In.Consume(min(b.Down, b.In.Len())) {
		sum += x
	}
	out := b.Out.Produce(b.Up)
	for i := range out {
		out[i] = sum
	}
	return nil
}

// join gives a + 3·b, and ends with the shorter.
type join struct {
	In  []sdk.In[int64] `port:"in"`
	Out sdk.Out[int64]  `port:"out"`
}

func (*join) Init(sdk.Env) error { return nil }

func (b *join) Work() error {
	n := min(b.In[0].Len(), b.In[1].Len(), b.Out.Len())
	first, second, out := b.In[0].Consume(n), b.In[1].Consume(n), b.Out.Produce(n)
	for i := range out {
		out[i] = first[i] + 3*second[i]
	}
	return nil
}

// window gives the item that lies Ahead on, or 0 past the end. It may keep that need a secret.
type window struct {
	In     sdk.In[int64]  `port:"in"`
	Out    sdk.Out[int64] `port:"out"`
	Ahead  int            `param:"ahead"`
	Secret bool           `param:"secret" default:"false"`
}

func (b *window) Init(sdk.Env) error {
	if !b.Secret {
		b.In.LookAhead = b.Ahead
	}
	return nil
}

func (b *window) Work() error {
	in, n := b.In.Peek(), b.In.Len()
	if !b.In.Ended() {
		n = max(n-b.Ahead, 0)
	}
	_, out := b.In.Consume(min(n, b.Out.Len())), b.Out.Produce(min(n, b.Out.Len()))
	clear(out[copy(out, in[min(b.Ahead, len(in)):]):])
	return nil
}

// record reports a digest of its items, and the indices of its tags.
type record struct {
	In sdk.In[int64] `port:"in"`

	digest int64
	tags   []int64
}

func (*record) Init(sdk.Env) error { return nil }

func digest(sum int64, items []int64) int64 {
	for _, x := range items {
		sum = sum*1_000_003 + x + 1
	}
	return sum
}

func (b *record) Work() error {
	for _, tag := range b.In.Tags() {
		b.tags = append(b.tags, tag.Index)
	}
	b.digest = digest(b.digest, b.In.Consume(b.In.Len()))
	return nil
}

func (b *record) Results() map[string]any {
	return map[string]any{"items": b.In.Index(), "digest": b.digest, "tags": b.tags, "nan": []float64{math.NaN()}}
}

// faulty copies until item At, and then misbehaves.
type faulty struct {
	In  sdk.In[int64]  `port:"in"`
	Out sdk.Out[int64] `port:"out"`
	How string         `param:"how"`
	At  int64          `param:"at" default:"100"`

	log *zerolog.Logger
}

func (b *faulty) Init(env sdk.Env) error {
	b.log = env.Log()
	return nil
}

func (b *faulty) Work() error {
	if n := int(min(b.At-b.In.Index(), int64(min(b.In.Len(), b.Out.Len())))); n > 0 || b.In.Len() == 0 {
		copy(b.Out.Produce(max(n, 0)), b.In.Consume(max(n, 0)))
		return nil
	}
	switch b.How {
	case "error":
		return errors.New("out of order")
	case "mimic":
		return errors.New("panicked at the disco")
	case "goroutine":
		var err error
		var busy sync.WaitGroup
		busy.Go(func() {
			defer sdk.Catch(&err)
			b.In.Consume(b.In.Len() + 1)
		})
		busy.Wait()
		return fmt.Errorf("lane 1: %w", err)
	case "overrun":
		b.In.Consume(b.In.Len() + 1)
	case "scribble":
		b.In.Peek()[0] = 1
	case "tag":
		b.Out.Tag(0, "late", "")
	case "log":
		b.log.Warn().Int64("index", b.In.Index()).Msg("all is well")
		return sdk.Done
	}
	return nil
}
