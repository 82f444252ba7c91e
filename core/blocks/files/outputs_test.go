package files_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// anything gives random items of any format, with floats within ±1.
type anything struct {
	Out    sdk.Out[sdk.Raw] `port:"out"`
	Format string           `param:"format"`
	Items  int              `param:"items" default:"501"`
	Tags   []string         `param:"tags" default:"[]"` // each as "INDEX KEY VALUE"

	random *rand.Rand
}

func (a *anything) Init(sdk.Env) (err error) {
	a.random = rand.New(rand.NewPCG(1, 2))
	a.Out.Format, err = block.ParseFormat(a.Format)
	return err
}

func (a *anything) Work() error {
	index := a.Out.Index()
	if index == int64(a.Items) {
		return sdk.Done
	}
	for _, tag := range a.Tags {
		if words := strings.Fields(tag); words[0] == fmt.Sprint(index) {
			a.Out.Tag(index, words[1], words[2])
		}
	}
	item := sdk.As[byte](a.Out.Produce(1))[:0]
	for range a.Out.Format.Width() {
		for _, field := range block.Fields(a.Out.Format.Element) {
			for range field.Count {
				x, y, n := 2*a.random.Float64()-1, 2*a.random.Float32()-1, a.random.Int64()
				value := map[string]any{"cf32": complex(float32(x), y), "f32": y, "f64": x, "i32": int32(n), "i64": -n, "u8": uint8(n)}
				item, _ = binary.Append(item, binary.LittleEndian, value[field.Element])
			}
		}
	}
	return nil
}

// witness reports its input's format and tags.
type witness struct {
	In   sdk.In[sdk.Raw] `port:"in"`
	tags []string
}

func (w *witness) Init(sdk.Env) error { return nil }

func (w *witness) Work() error {
	for _, tag := range w.In.Tags() {
		if !strings.HasPrefix(tag.Key, "sigmf.") {
			w.tags = append(w.tags, fmt.Sprint(tag.Index, " ", tag.Key, " ", tag.Value))
		}
	}
	w.In.Consume(w.In.Len())
	return nil
}

func (w *witness) Results() map[string]any {
	return map[string]any{"format": fmt.Sprint(w.In.Format, " ", w.In.Format.Attrs), "tags": w.tags}
}

var withTestBlocks = graph.Options{ChunkSeed: 1, Blocks: []sdk.Bundle{sdk.Plugin("test", sdk.Type[anything]("anything"), sdk.Type[witness]("witness"))}}

// saveAs writes one stream to files in a folder. Each is "NAME" or "NAME FORMAT". The sinks are named out0, out1 and so on.
func saveAs(t *testing.T, folder, sourceKeys string, files ...string) (*graph.Result, string) {
	var connections, sinks []string
	for i, file := range files {
		name, format, _ := strings.Cut(file, " ")
		connections = append(connections, fmt.Sprintf(`"in -> out%d"`, i))
		sinks = append(sinks, fmt.Sprintf(`blocks.out%d = { type = "file.sink", path = %q, format = %q }`, i, filepath.Join(folder, name), format))
	}
	return flowtest.Logged(t, flowtest.Write(t, fmt.Sprintf("connections = [%s]\nblocks.in = { type = \"test.anything\", %s }\n%s",
		strings.Join(connections, ", "), sourceKeys, strings.Join(sinks, "\n"))), withTestBlocks)
}

// readBack returns what a source makes of a file: its format, its items and its tags.
func readBack(t *testing.T, path string, keys ...string) (format string, items []byte, tags []string) {
	flow := flowtest.Write(t, fmt.Sprintf(`connections = ["in -> witness", "in -> out"]
		blocks.in = { %s }
		blocks.witness = { type = "test.witness" }
		blocks.out = { type = "file.sink", path = "out.raw" }`, strings.Join(append(keys, `type = "file.source"`, fmt.Sprintf("path = %q", path)), ", ")))
	result := flowtest.Run(t, flow, withTestBlocks)
	items = flowtest.Read[byte](t, filepath.Join(filepath.Dir(flow), "out.raw"))
	return flowtest.Get[string](t, result, "witness", "format"), items, flowtest.Get[[]string](t, result, "witness", "tags")
}

func TestWhatIsWrittenOpensInSciPyNumPyAndSox(t *testing.T) {
	folder := t.TempDir()
	for name, c := range map[string]struct {
		format string
		more   []string
	}{
		"iq":    {"samples cf32[antennas=2] @ 48000 frequency_hz=868.3e6", []string{"iq.wav", "iq16.wav cs16", "iq32.wav cs32", "iq.cs16", "iq.cs8", "iq.cu8"}},
		"audio": {"samples f32 @ 48000", []string{"audio.wav", "audio8.wav ru8"}},
		"grid":  {"cdma.response cf32[taps=3,antennas=2] @ 48000", nil},
		"wide":  {"power f64[bins=2] @ 48000", nil},
		"bits":  {"bits u8[bits=3] @ 48000", nil},
		"cells": {"cells {cell:i32,gain:cf32[2],when:i64}[cells=2] @ 48000", nil},
	} {
		for _, ending := range []string{".raw", ".npy", ".mat", ".csv", ".jsonl"} {
			c.more = append(c.more, name+ending)
		}
		if _, log := saveAs(t, folder, fmt.Sprintf("format = %q", c.format), c.more...); log != "" {
			t.Errorf("%s: the log is %s", name, log)
		}
	}
	flowtest.SciPy(t, "outputs.py", folder)
}

func TestSigMFReadsBackAsTheSameStream(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(r, "choice") }
		text := fmt.Sprintf("%s %s%s @ %s %s", pick("samples", "symbols", "cdma.cells"), pick("cf32", "f32", "f64", "i32", "i64", "u8", "{a:u8[4],b:f32}"),
			pick("[antennas=1]", "[antennas=2]", "[streams=2,codes=3]", "[bits=1]"), pick("7.68e6", "2500/3", "1/8"), pick("", "sf=16", "frequency_hz=2e9"))
		want, err := block.ParseFormat(text)
		flowtest.Must(t, err)
		folder := t.TempDir()
		saveAs(t, folder, fmt.Sprintf("items = 9, format = %q", text), "a", "a.raw")
		format, items, _ := readBack(t, filepath.Join(folder, "a"))
		if format != fmt.Sprint(want, " ", want.Attrs) || !bytes.Equal(items, flowtest.Read[byte](t, filepath.Join(folder, "a.raw"))) {
			r.Errorf("%s reads back as %s", text, format)
		}
	})
}

func TestASavedStreamCanBeReadAsPlainSamples(t *testing.T) {
	folder := t.TempDir()
	saveAs(t, folder, `format = "bits u8[streams=2,bits=2] @ 1000"`, "a")
	if format, _, _ := readBack(t, filepath.Join(folder, "a"), "restore = false"); format != "samples f32[antennas=4] @ 1000 map[]" {
		t.Errorf("got %s", format)
	}
}

func TestOurOwnArraysAndWAVReadBackWithTheirRateAndFrequency(t *testing.T) {
	folder := t.TempDir()
	saveAs(t, folder, `format = "samples cf32[antennas=2] @ 48000 frequency_hz=1e8", tags = ["0 time 2024-01-31T12:00:05.25Z"]`, "a.raw", "a.mat", "a.wav")
	for _, name := range []string{"a.mat", "a.wav"} {
		format, items, tags := readBack(t, filepath.Join(folder, name))
		if format != "samples cf32[antennas=2] @ 48000 map[frequency_hz:1e+08]" || !bytes.Equal(items, flowtest.Read[byte](t, filepath.Join(folder, "a.raw"))) {
			t.Errorf("%s reads back as %s", name, format)
		}
		if name == "a.wav" && !slices.Contains(tags, "0 time 2024-01-31T12:00:05.25Z") {
			t.Errorf("the tags are %q", tags)
		}
	}
}

func TestGapsTimesAndFrequenciesAreCapturesAndReadBack(t *testing.T) {
	tags := []string{
		"0 time 2024-01-31T12:00:00Z", "0 frequency 1000000",
		"10 gap 500", "10 time 2024-01-31T12:00:00.51Z", "10 frequency 1000000",
		"20 gap 7", "20 frequency 2000000", "30 gap unknown",
	}
	folder := t.TempDir()
	saveAs(t, folder, fmt.Sprintf(`format = "samples cf32 @ 1000", tags = ["%s"]`, strings.Join(tags, `", "`)), "a")
	want := parse(t, []byte(`{"captures": [
		{"core:sample_start": 0, "core:frequency": 1e6, "core:datetime": "2024-01-31T12:00:00Z"},
		{"core:sample_start": 10, "core:global_index": 510, "core:frequency": 1e6, "core:datetime": "2024-01-31T12:00:00.51Z"},
		{"core:sample_start": 20, "core:global_index": 527, "core:frequency": 2e6}]}`))
	if got := parse(t, flowtest.Read[byte](t, filepath.Join(folder, "a.sigmf-meta"))); !reflect.DeepEqual(got.Captures, want.Captures) {
		t.Errorf("the captures are %v", got.Captures)
	}
	if _, _, got := readBack(t, filepath.Join(folder, "a")); !slices.Equal(got, tags) {
		t.Errorf("the tags are %q", got)
	}
	later := []string{"0 time 2024-01-31T12:00:00.515Z", "0 frequency 1000000", "5 gap 7", "5 frequency 2000000"}
	if _, _, got := readBack(t, filepath.Join(folder, "a"), "start = 15", "length = 10"); !slices.Equal(got, later) {
		t.Errorf("from sample 15 the tags are %q", got)
	}
}

func TestTheFractionsOfGapsAddUp(t *testing.T) {
	folder := t.TempDir()
	saveAs(t, folder, `format = "samples cf32 @ 1000", tags = ["1 gap 2.4", "2 gap 2.4"]`, "a")
	if _, _, got := readBack(t, filepath.Join(folder, "a")); !slices.Equal(got, []string{"1 gap 2", "2 gap 3"}) {
		t.Errorf("the tags are %q", got)
	}
}

func TestIntegerSamplesCountWhatIsClipped(t *testing.T) {
	for _, keys := range []string{`path = "out.cs8"`, `path = "out", format = "cs16"`, `path = "out.wav", format = "cu8"`} {
		flow := flowtest.Feed(t, 8000, []complex64{0.5 - 1i, 1.5, 2 - 3i}).Flow(`type = "file.sink", ` + keys)
		result, log := flowtest.Logged(t, flow, graph.Options{})
		if clipped := flowtest.Get[int](t, result, "b0", "clipped"); clipped != 3 || !strings.Contains(log, "clipped") {
			t.Errorf("%s: %d values were clipped, and the log is %s", keys, clipped, log)
		}
	}
}

func TestAnEndingThatIsNoFormatWarns(t *testing.T) {
	for name, want := range map[string]bool{"a.h5": true, "a.txt": true, "snr_1.5": false, "a.sigmf-meta": false} {
		if _, log := saveAs(t, t.TempDir(), `format = "samples f32 @ 1"`, name); strings.Contains(log, "no format that is written") != want {
			t.Errorf("%s: the log is %q", name, log)
		}
	}
}

func TestWhatAFormatCannotKeepIsWarnedOf(t *testing.T) {
	const iq = `format = "samples cf32 @ 48000 frequency_hz=1e6"`
	for _, c := range []struct{ source, file, want string }{
		{iq + `, tags = ["7 gap 100", "9 gap 1"]`, "a.npy", "cannot show the gap tag at item 7"},
		{iq + `, tags = ["0 frequency 1e6", "3 frequency 1e6", "8 frequency 2e6"]`, "a.cs16", "cannot show the frequency tag at item 8"},
		{iq + `, tags = ["7 gap 100"]`, "a.jsonl", ""},
		{iq + `, tags = ["7 gap 100"]`, "a.sigmf-meta", ""},
		{`format = "samples cf32 @ 48000 frequency_hz=5.8e9"`, "a.wav", "cannot give the frequency 5800 MHz"},
		{`format = "samples cf32[antennas=3] @ 48000"`, "a.wav", "unless the source's pairs is iq"},
	} {
		_, log := saveAs(t, t.TempDir(), c.source, c.file)
		if !strings.Contains(log, c.want) || strings.Count(log, "\n") != min(len(c.want), 1) {
			t.Errorf("%s to %s: the log is %q, want %q", c.source, c.file, log, c.want)
		}
	}
}

func TestAFileGivesTheFrequencyThatTheRadioReached(t *testing.T) {
	folder := t.TempDir()
	saveAs(t, folder, `format = "samples cf32 @ 48000 frequency_hz=1e6", tags = ["0 frequency 1000250"]`, "a.wav", "a.mat")
	for _, name := range []string{"a.wav", "a.mat"} {
		if format, _, _ := readBack(t, filepath.Join(folder, name)); !strings.Contains(format, "1.00025e+06") {
			t.Errorf("%s reads back as %s", name, format)
		}
	}
}
