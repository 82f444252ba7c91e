package flows_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// The noise is strong enough for errors, so that every block's bits depend on its own LLRs.
const noisyTurbo = `connections = ["bits -> head -> encode -> map -> noise -> demap -> decode -> out", "decode -> errors.received", "head -> errors.sent"]
	[blocks]
	bits.type = "modem.bits"
	head = { type = "stream.head", items = 100123 }
	encode = { type = "coding.turbo", bits = 500 }
	map.type = "modem.map"
	noise = { type = "channel.noise", power_db = 1.5 }
	demap.type = "modem.demap"
	decode = { type = "coding.turbo_decode", bits = 500 }
	errors.type = "meter.errors"
	out = { type = "file.sink", path = %q }`

func TestTheTurboDecoderGivesTheSameBitsOnAnyNumberOfWorkers(t *testing.T) {
	run := func(threads int, chunkSeed uint64) []byte {
		path := filepath.Join(t.TempDir(), "bits.raw")
		o := with()
		o.Threads = threads
		o.ChunkSeed = chunkSeed
		result := flowtest.Run(t, flowtest.Write(t, fmt.Sprintf(noisyTurbo, path)), o)
		if ber := flowtest.Get[float64](t, result, "errors", "ber"); ber == 0 || ber > 0.1 {
			t.Fatalf("with %d threads the bit error rate is %g, and not that of the code's waterfall", threads, ber)
		}
		return flowtest.Read[byte](t, path)
	}
	want := run(1, 0)
	for chunkSeed, threads := range []int{8, 2, 64} {
		if !slices.Equal(run(threads, uint64(chunkSeed)), want) {
			t.Errorf("the bits differ with %d threads", threads)
		}
	}
}

func TestTheEstimatorGivesTheSameFiguresOnAnyNumberOfWorkers(t *testing.T) {
	run := func(threads int, chunkSeed uint64) string {
		o := with("duration=0.1", "receiver=grake")
		o.Threads = threads
		o.ChunkSeed = chunkSeed
		figures, err := json.Marshal(flowtest.Run(t, "multicell_rx", o).Results)
		flowtest.Must(t, err)
		return string(figures)
	}
	want := run(1, 0)
	for chunkSeed, threads := range []int{8, 2, 64} {
		if run(threads, uint64(chunkSeed)) != want {
			t.Errorf("the results differ with %d threads", threads)
		}
	}
}
