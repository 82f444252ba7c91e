package streams_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// grid gives the items [[0 1 2] [3 4 5]] and [[6 7 8] [9 10 11]], with the axes rows and columns.
const grid = `blocks.in = { type = "stream.values", values = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] }
	blocks.row = { type = "stream.to_vectors", size = 3, axis = "columns" }
	blocks.grid = { type = "stream.to_vectors", size = 2, axis = "rows" }
	blocks.out = { type = "file.sink", path = "out.raw" }
	`

func flowOf(t *testing.T, connections, keys string) string {
	return flowtest.Write(t, fmt.Sprintf("connections = ['in -> row -> grid', %s]\n%sblocks.it = { %s }", connections, grid, keys))
}

func TestShapesMoveTheRightElements(t *testing.T) {
	for _, c := range []struct {
		connections, keys string
		want              []float32
	}{
		{`"in -> it -> out"`, `type = "stream.skip", items = 7, duration = 2e-6`, []float32{9, 10, 11}},
		{`"in -> it -> out"`, `type = "stream.skip", items = 99`, nil},
		{`"in -> it -> out"`, `type = "stream.keep", every = 5, offset = 1`, []float32{1, 6, 11}},
		{`"in -> it -> out"`, `type = "stream.keep", every = 5, offset = 2`, []float32{2, 7}},
		{`"row -> it -> out"`, `type = "stream.keep", every = 3`, []float32{0, 1, 2, 9, 10, 11}},
		{`"in -> it -> out"`, `type = "stream.to_vectors", size = 7`, []float32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0, 0}},
		{`"grid -> it -> out"`, `type = "stream.to_items"`, []float32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}},
		{`"grid -> it -> out"`, `type = "stream.select", indices = [1]`, []float32{3, 4, 5, 9, 10, 11}},
		{`"grid -> it -> out"`, `type = "stream.select", axis = "columns", indices = [-1, -3]`, []float32{2, 0, 5, 3, 8, 6, 11, 9}},
		{`"grid -> it -> out"`, `type = "stream.select", axis = "columns", indices = [2, 0]`, []float32{2, 0, 5, 3, 8, 6, 11, 9}},
		{`"grid -> it", "it.first -> out"`, `type = "stream.split", axis = "columns"`, []float32{0, 3, 6, 9}},
		{`"grid -> it", "it.rest -> out"`, `type = "stream.split", axis = "columns"`, []float32{1, 2, 4, 5, 7, 8, 10, 11}},
		{`"row -> it.in0 -> out", "row -> it.in1"`, `type = "stream.join"`,
			[]float32{0, 1, 2, 0, 1, 2, 3, 4, 5, 3, 4, 5, 6, 7, 8, 6, 7, 8, 9, 10, 11, 9, 10, 11}},
		{`"grid -> it.in0 -> out", "grid -> it.in1"`, `type = "stream.join", axis = "columns"`,
			[]float32{0, 1, 2, 0, 1, 2, 3, 4, 5, 3, 4, 5, 6, 7, 8, 6, 7, 8, 9, 10, 11, 9, 10, 11}},
		{`"grid -> it.in0 -> out", "grid -> it.in1"`, `type = "stream.join", axis = "rows"`,
			[]float32{0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 6, 7, 8, 9, 10, 11}},
	} {
		flow := flowOf(t, c.connections, c.keys)
		flowtest.Run(t, flow, graph.Options{ChunkSeed: 1})
		if got := flowtest.Read[float32](t, filepath.Join(filepath.Dir(flow), "out.raw")); !slices.Equal(got, c.want) {
			t.Errorf("%s with %s gives %v, want %v", c.connections, c.keys, got, c.want)
		}
	}
}

func TestShapesThatDoNotFitAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{`"grid -> it -> out"`, `type = "stream.select", indices = [2]`, "rows=2, so there is no 2; give 0 to 1"},
		{`"grid -> it -> out"`, `type = "stream.select", axis = "bins", indices = [0]`, "it has rows and columns"},
		{`"in -> it -> out"`, `type = "stream.select", indices = [0]`, "takes items with an axis"},
		{`"grid -> it", "it.rest -> out"`, `type = "stream.split", at = 2`, "leaves no rest"},
		{`"grid -> it.in0 -> out", "row -> it.in1"`, `type = "stream.join"`, "like the first input"},
		{`"in -> it -> out"`, `type = "stream.restate", kind = "a b"`, "cannot name a kind"},
		{`"it -> out"`, `type = "stream.values", kind = "bits", values = [0, 2]`, "whole numbers from 0 to 1"},
		{`"it -> out"`, `type = "stream.values", values = [0, 2], imag = [1]`, "give as many"},
	} {
		if _, err := flowtest.Try(flowOf(t, c[0], c[1]), graph.Options{}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s gives the error %v, want %q", c[1], err, c[2])
		}
	}
}

func TestBytesRepeatAndComeApartInEitherOrder(t *testing.T) {
	flow := flowtest.Write(t, `connections = ["in -> head -> unpack -> pack -> out"]
		blocks.in = { type = "stream.values", kind = "bytes", values = [0x01, 0xC4, 0xFF], repeat = true }
		blocks.head = { type = "stream.head", items = 9000 }
		blocks.unpack = { type = "modem.unpack", order = "lsb" }
		blocks.pack = { type = "modem.pack", order = "msb" }
		blocks.out = { type = "file.sink", path = "out.raw" }`)
	flowtest.Run(t, flow, graph.Options{ChunkSeed: 1})
	got := flowtest.Read[byte](t, filepath.Join(filepath.Dir(flow), "out.raw"))
	if want := slices.Repeat([]byte{0x80, 0x23, 0xFF}, 3000); !slices.Equal(got, want) {
		t.Errorf("got %d bytes that start % x", len(got), got[:min(len(got), 6)])
	}
}
