package live_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/live"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// script is the radio of the one test that runs at a time.
var script live.Config

type scripted[T complex64 | float32 | sdk.Raw] struct {
	Out sdk.Out[T] `port:"out" kind:"samples"`
	*live.Source
}

func (s *scripted[T]) Init(env sdk.Env) (err error) {
	config := script
	config.Name = "the radio"
	config.RateHz = 1000
	s.Source, err = live.New(env, &s.Out, config)
	return err
}

func flow[T complex64 | float32 | sdk.Raw](t *testing.T) (string, graph.Options) {
	return flowtest.Write(t, `connections = ["radio -> out"]
		blocks.radio.type = "test.source"
		blocks.out.type = "stream.null_sink"`), graph.Options{Blocks: []sdk.Bundle{sdk.Plugin("test", sdk.Type[scripted[T]]("source"))}}
}

func TestGapsAreTaggedAndCounted(t *testing.T) {
	script = live.Config{Format: "ri8", Antennas: 2, FrequencyHz: 1e8, Receive: func(_ context.Context, q *live.Queue) error {
		_, _ = q.Write([]byte{0, 64, 32, 16})
		q.Lose(498)
		_, _ = q.Write([]byte{8, 4})
		q.Lose(5)
		q.LoseUncounted()
		q.Tuned(1e8 + 0.5)
		_, _ = q.Write([]byte{2, 1})
		q.Lose(7)
		return nil
	}}
	before := time.Now()
	outputs, results := sdktest.Run(t, sdk.Type[scripted[sdk.Raw]]("source"), sdktest.Case{})
	out := outputs["out"]
	if got := sdktest.Elements[float32](out); !slices.Equal(got, []float32{0, 0.5, 0.25, 0.125, 1. / 16, 1. / 32, 1. / 64, 1. / 128}) {
		t.Errorf("the samples are %v", got)
	}
	if out.Format.Element != "f32" || out.Format.Size("antennas") != 2 || out.Format.Attrs["frequency_hz"] != 1e8 {
		t.Errorf("the format is %v", out.Format)
	}
	var times []time.Time
	var tags []string
	for _, tag := range out.Tags {
		if tag.Key == sdk.TagTime {
			at, err := time.Parse(time.RFC3339, tag.Value)
			flowtest.Must(t, err)
			times = append(times, at)
			tag.Value = tag.Value[len(tag.Value)-1:]
		}
		tags = append(tags, fmt.Sprint(tag.Index, " ", tag.Key, "=", tag.Value))
	}
	want := "0 time=Z, 0 frequency=100000000, 2 gap=498, 2 time=Z, 2 frequency=100000000, 3 gap=0, 3 time=Z, 3 frequency=100000000.5"
	if got := strings.Join(tags, ", "); got != want {
		t.Fatalf("the tags are %s, want %s", got, want)
	}
	byHost := func(at time.Time) bool { return at.After(before.Add(-3*time.Millisecond)) && at.Before(time.Now()) }
	if !byHost(times[0]) || times[1].Sub(times[0]) != 500*time.Millisecond || !byHost(times[2]) {
		t.Errorf("the times are %v, in a run from %v", times, before)
	}
	if got := fmt.Sprintf("%s", results); got != "map[gaps:3 items:4 lost:510 uncounted_gaps:1]" {
		t.Errorf("the results are %s", got)
	}
}

func TestWarningsAreBounded(t *testing.T) {
	script = live.Config{DurationS: 0.2, Receive: func(ctx context.Context, q *live.Queue) error {
		for ctx.Err() == nil {
			q.Lose(1)
			_, _ = q.Write(make([]byte, 8))
		}
		return errors.New("an error that follows the end")
	}}
	path, options := flow[complex64](t)
	result, warnings := flowtest.Logged(t, path, options)
	if n := strings.Count(warnings, "the radio lost 1 item;"); n != 10 {
		t.Errorf("%d warnings, want 10: %s", n, warnings)
	}
	if summary := fmt.Sprint(result.Summaries); !strings.Contains(summary, "100 items, and lost 100 in 100 gaps") {
		t.Errorf("the summary is %s", summary)
	}
}

func TestAFaultIsNamed(t *testing.T) {
	silent := func(ctx context.Context, _ *live.Queue) error {
		<-ctx.Done()
		return ctx.Err()
	}
	late := func(context.Context, *live.Queue) error {
		time.Sleep(100 * time.Millisecond)
		return errors.New("it was waited for")
	}
	const brief = 10 * time.Millisecond
	for _, c := range []struct {
		config live.Config
		want   string
	}{
		{live.Config{Timeout: brief, Receive: silent}, "the radio has stalled"},
		{live.Config{Timeout: brief, AwaitFirst: true, Receive: late}, "it was waited for"},
		{live.Config{Timeout: -1, Receive: late}, "it was waited for"},
		{live.Config{Timeout: brief, AwaitFirst: true, Receive: func(ctx context.Context, q *live.Queue) error {
			_, _ = q.Write(nil)
			return silent(ctx, q)
		}}, "the radio has stalled"},
		{live.Config{Receive: func(context.Context, *live.Queue) error { panic("in the driver") }}, "in the driver"},
		{live.Config{Format: "ri16_le", Receive: silent}, "is real, and this source gives complex samples"},
		{live.Config{Format: "text", Receive: silent}, "is not a format"},
		{live.Config{}, "has no Receive"},
	} {
		script = c.config
		if _, err := flowtest.Try(flow[complex64](t)); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("the error is %v, want %s", err, c.want)
		}
	}
	script = live.Config{Receive: silent}
	if _, err := flowtest.Try(flow[float32](t)); !strings.Contains(fmt.Sprint(err), "gives real samples") {
		t.Errorf("complex samples for a real port give the error %v", err)
	}
}

func TestTheManualsRadioIsTheExample(t *testing.T) {
	example := string(flowtest.Read[byte](t, "example_test.go"))
	if listing := flowtest.Listings(t, "docs/radios.md", "go")[0]; !strings.Contains(example, listing) {
		t.Errorf("the example lacks:\n%s", listing)
	}
}

func TestTheSummaryClaimsNoLengthThatIsNotKnown(t *testing.T) {
	script = live.Config{Receive: func(_ context.Context, q *live.Queue) error {
		q.LoseUncounted()
		_, _ = q.Write(make([]byte, 8))
		return nil
	}}
	path, options := flow[complex64](t)
	if summary := flowtest.Run(t, path, options).Summaries["radio"]; summary != "received\t1 item, with 1 gap of unknown length" {
		t.Errorf("the summary is %q", summary)
	}
}
