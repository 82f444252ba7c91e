package files_test

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

type metadata struct {
	Global                map[string]any
	Captures, Annotations []map[string]any
}

func parse(t *testing.T, text []byte) (m metadata) {
	flowtest.Must(t, json.Unmarshal(text, &m))
	return m
}

// convert runs the stock flow. Each setting is KEY=VALUE.
func convert(t *testing.T, input string, settings ...string) ([]float32, metadata, error) {
	output := filepath.Join(t.TempDir(), "out")
	set := map[string]string{"input": input, "output": output}
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		set[key] = value
	}
	if _, err := flowtest.Try(filepath.Join(flowtest.Root(), "flows", "convert.toml"), graph.Options{Set: set, ChunkSeed: 1}); err != nil {
		return nil, metadata{}, err
	}
	return flowtest.Read[float32](t, output+".sigmf-data"), parse(t, flowtest.Read[byte](t, output+".sigmf-meta")), nil
}

func inMemory(files map[string]string) fstest.MapFS {
	tree := fstest.MapFS{}
	for name, data := range files {
		tree[name] = &fstest.MapFile{Data: []byte(data), Mode: 0o600}
	}
	return tree
}

func folder(t *testing.T, files map[string]string) string {
	path := t.TempDir()
	flowtest.Must(t, os.CopyFS(path, inMemory(files)))
	return path + string(filepath.Separator)
}

func archive(t *testing.T, files map[string]string) string {
	var packed bytes.Buffer
	w := tar.NewWriter(&packed)
	flowtest.Must(t, errors.Join(w.AddFS(inMemory(files)), w.Close()))
	return packed.String()
}

// meta describes signed bytes, with more global keys if they are given.
func meta(more string) string {
	return `{"global": {"core:datatype": "ci8", "core:sample_rate": 1000` + more + `}}`
}

func TestTheSigMFLogoKeepsEveryValueAndField(t *testing.T) {
	logo := flowtest.Shared(t, "formats/sigmf_logo.sigmf-meta")
	values, got, err := convert(t, logo)
	flowtest.Must(t, err)
	stored := flowtest.Read[int16](t, flowtest.Shared(t, "formats/sigmf_logo.sigmf-data"))
	if !slices.EqualFunc(values, stored, func(a float32, b int16) bool { return a*32768 == float32(b) }) {
		t.Error("the values differ")
	}
	want := parse(t, flowtest.Read[byte](t, logo))
	want.Global["core:datatype"] = "rf32_le"
	delete(want.Global, "core:sha512")
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestEveryNameOfARecordingGivesItsSamples(t *testing.T) {
	const data, other = "\x40\x80", "\x01\x01"
	at := folder(t, map[string]string{
		"a.sigmf-meta": meta(""), "a.sigmf-data": data,
		"b.sigmf-meta": meta(`, "core:dataset": "b.dat"`), "b.dat": data, "b.sigmf-data": other,
		"one.sigmf": archive(t, map[string]string{"x/x.sigmf-meta": meta(""), "x/x.sigmf-data": data, "x/._x.sigmf-meta": "macOS"}),
		"two.sigmf": archive(t, map[string]string{"x.sigmf-meta": meta(""), "x.sigmf-data": other, "y.sigmf-meta": meta(""), "y.sigmf-data": data}),
		"cut.cs8":   data + "\x01", "plain": data, "C.SIGMF-META": meta(""), "C.SIGMF-DATA": data,
	})
	for _, line := range []string{
		"a", "a.sigmf-meta", "a.sigmf-data", "b", "b.sigmf-meta", "b.dat", "one", "one.sigmf", "two.sigmf recording.member=y",
		"C", "C.SIGMF-META", "C.SIGMF-DATA", "cut.cs8 sample_rate=1000", "plain format=cs8 sample_rate=1000",
	} {
		words := strings.Fields(line)
		values, got, err := convert(t, at+words[0], words[1:]...)
		if err != nil || !slices.Equal(values, []float32{0.5, -1}) || got.Global["core:sample_rate"] != 1000.0 || got.Global["core:dataset"] != nil {
			t.Errorf("%s gives %v, %v and %v", line, values, got, err)
		}
	}
}

func TestCapturesAndAnnotationsTravelAsTagsAtTheirSamples(t *testing.T) {
	at := folder(t, map[string]string{"a.sigmf-data": "..--HHH......", "a.sigmf-meta": `{
		"global": {"core:datatype": "ci8", "core:sample_rate": 1000, "core:offset": 100},
		"captures": [{"core:sample_start": 100, "core:frequency": 1e9}, {"core:sample_start": 102, "core:frequency": 2e9, "core:header_bytes": 3}],
		"annotations": [{"core:sample_start": 104, "core:label": "last"}, {"core:sample_start": 101, "core:sample_count": 2, "mine:x": [1]}]}`})
	values, got, err := convert(t, at+"a")
	flowtest.Must(t, err)
	want := parse(t, []byte(`{
		"captures": [{"core:sample_start": 0, "core:frequency": 1e9}, {"core:sample_start": 2, "core:frequency": 2e9}],
		"annotations": [{"core:sample_start": 1, "core:sample_count": 2, "mine:x": [1]}, {"core:sample_start": 4, "core:label": "last"}]}`))
	if got.Global = nil; len(values) != 10 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d values and %v\nwant %v", len(values), got, want)
	}
}

func TestABadRecordingIsNamedWithItsFix(t *testing.T) {
	at := folder(t, map[string]string{
		"good.sigmf-meta": meta(""), "good.sigmf-data": "..", "alone.sigmf-meta": meta(""),
		"type.sigmf-meta": `{"global": {"core:datatype": "cf16_le"}}`, "type.sigmf-data": "....",
		"rate.sigmf-meta": `{"global": {"core:datatype": "ci8"}}`, "rate.sigmf-data": "..",
		"minus.sigmf-meta": `{"global": {"core:datatype": "ci8", "core:sample_rate": -1}}`,
		"away.sigmf-meta":  meta(`, "core:dataset": "../a.dat"`),
		"two.sigmf":        archive(t, map[string]string{"x.sigmf-meta": meta(""), "y.sigmf-meta": meta("")}),
		"text.sigmf":       "text", "text.wav": "text", "a.sigmf.gz": "..", "a.cu8": "..", "a.dat": "..", "empty.cu8": "", "folder/a": "",
	})
	for line, want := range map[string]string{
		"type":                                 `type.sigmf-meta: core:datatype "cf16_le" is not a SigMF datatype`,
		"rate":                                 "does not give its sample rate; set sample_rate",
		"a.cu8":                                "a.cu8 does not give its sample rate; set sample_rate",
		"minus":                                "minus.sigmf-meta: core:sample_rate is -1",
		"alone":                                "alone.sigmf-data",
		"away":                                 "core:dataset must be the name of a file in the same folder",
		"two.sigmf":                            `holds the recordings ["x" "y"]`,
		"two.sigmf recording.member=x":         "two.sigmf lacks x.sigmf-data",
		"text.sigmf":                           "text.sigmf is not a SigMF archive",
		"text.wav":                             "text.wav: it does not start as a WAV file does",
		"a.sigmf.gz format=cu8":                "a.sigmf.gz is compressed; unpack it",
		"folder":                               "folder is a folder",
		"a.dat":                                "set the format and sample_rate",
		"a.dat format=s8":                      `"s8" is not a format; use cf32, cs16`,
		"good format=cs16":                     "gives its own format",
		"empty.cu8 sample_rate=1":              "empty.cu8 holds no samples",
		"good output=a.f32":                    "a stream of cf32 cannot be written as rf32_le; give the format cf32_le",
		"good output=a.WAV output_format=cs8":  "WAV has no ci8; use cs16",
		"good output=a.cs16 output_format=cu8": "a .cs16 file holds ci16_le",
		"good output=a.npy output_format=cs16": "keeps the stream's own type",
		"good recording.start=1":               "has 1 sample, which is 0.001 s; start before its end",
		"good recording.length=1 recording.length_s=1": "give one of the two",
		"a.cu8,a.dat": "for several files as antennas give a pattern",
	} {
		words := strings.Fields(line)
		if _, _, err := convert(t, at+words[0], words[1:]...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", line, err, want)
		}
	}
}
