package live_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/live"
)

type Radio struct {
	_         struct{}           `help:"Receives from a radio that loses every tenth packet."`
	Out       sdk.Out[complex64] `port:"out" kind:"samples"`
	RateHz    float64            `param:"sample_rate" default:"1e6" min:"0" max:"1e9" help:"samples a second"`
	DurationS float64            `param:"duration" default:"0" min:"0" max:"1e9" help:"seconds; 0 for no end"`

	*live.Source
}

func (r *Radio) Init(env sdk.Env) (err error) {
	r.Source, err = live.New(env, &r.Out, live.Config{
		Name: "the radio", Format: "cs16", RateHz: r.RateHz, FrequencyHz: 433.92e6, DurationS: r.DurationS, Receive: r.receive,
	})
	return err
}

func (r *Radio) receive(ctx context.Context, queue *live.Queue) error {
	packet := make([]byte, 4*1000) // a real one opens its device here, and reads it in the loop
	for n := 1; ctx.Err() == nil; n++ {
		if n%10 == 0 {
			queue.Lose(1000)
		} else {
			_, _ = queue.Write(packet)
		}
	}
	return nil
}

func Example() {
	folder, err := os.MkdirTemp("", "live")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(folder) //nolint:errcheck // an example
	flow := filepath.Join(folder, "flow.toml")
	_ = os.WriteFile(flow, []byte(`version = 1
		connections = ["radio -> out"]
		blocks.radio = { type = "mine.source", duration = 0.025 }
		blocks.out = { type = "file.sink", path = "out.cf32" }`), 0o600)

	options := graph.Options{Blocks: []sdk.Bundle{sdk.Plugin("mine", sdk.Type[Radio]("source"))}}
	g, err := graph.Load(context.Background(), flow, options)
	if err != nil {
		panic(err)
	}
	result, err := g.Run(context.Background())
	if err != nil {
		panic(err)
	}
	counts := result.Results["radio"]
	fmt.Printf("%s items, %s gaps, %s lost\n", counts["items"], counts["gaps"], counts["lost"])
	// Output: 23000 items, 2 gaps, 2000 lost
}
