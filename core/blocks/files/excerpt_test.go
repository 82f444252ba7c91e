package files_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

func TestAnExcerptIsTheSliceRepeated(t *testing.T) {
	values := make([]float32, 40)
	for i := range values {
		values[i] = float32(i)
	}
	path := folder(t, map[string]string{"a.f32": string(numeric.View[byte](values))}) + "a.f32"
	rapid.Check(t, func(r *rapid.T) {
		start, length, repeat := rapid.IntRange(0, 39).Draw(r, "start"), rapid.IntRange(1, 50).Draw(r, "length"), rapid.IntRange(1, 4).Draw(r, "repeat")
		keys := fmt.Sprintf("start = %d, length = %d", start, length)
		if rapid.Bool().Draw(r, "in seconds") {
			keys = fmt.Sprintf("start_s = %de-3, length_s = %de-3", start, length)
		}
		_, items, _ := readBack(t, path, keys, "sample_rate = 1000", fmt.Sprint("repeat = ", repeat))
		if got := numeric.View[float32](items); !slices.Equal(got, slices.Repeat(values[start:min(start+length, len(values))], repeat)) {
			r.Errorf("got %v", got)
		}
	})
}

func TestAnExcerptCutsTheAnnotationThatItStartsIn(t *testing.T) {
	_, m, err := convert(t, tenSamples(t, `"core:offset": 0`, "0:1", "1:2 2:5 8:1"), "recording.start=4", "recording.length=4")
	flowtest.Must(t, err)
	if got := fmt.Sprint(m.Annotations); got != "[map[core:sample_count:3 core:sample_start:0]]" {
		t.Errorf("got %s", got)
	}
}

func TestSeveralFilesAreAntennasInTheOrderOfTheirNumbers(t *testing.T) {
	at := folder(t, map[string]string{
		"ant2.cs8": "\x02\x02\x12\x12", "ant10.cs8": "\x0a\x0a\x1a\x1a\x00\x00", "other.cu8": "\x83\x83\x93\x93", "real.s8": "..",
		"pair0.sigmf-meta": meta(""), "pair0.sigmf-data": "..", "pair1.sigmf-meta": meta(""), "pair1.sigmf-data": "..",
	})
	values, m, err := convert(t, at+"ant*.cs8", "sample_rate=1000", "recording.more=["+at+"other.cu8]")
	flowtest.Must(t, err)
	for i := range values {
		values[i] *= 128
	}
	if !slices.Equal(values, []float32{2, 2, 10, 10, 3, 3, 18, 18, 26, 26, 19, 19}) || m.Global["core:num_channels"] != 3.0 {
		t.Errorf("got %v and %v", values, m.Global)
	}
	if _, m, err := convert(t, at+"pair*"); err != nil || m.Global["core:num_channels"] != 2.0 {
		t.Errorf("two SigMF recordings give %v and %v", m.Global, err)
	}
	if _, _, err := convert(t, at+"ant2.cs8", "sample_rate=1", "recording.more=["+at+"real.s8]"); err == nil || !strings.Contains(err.Error(), "one is real") {
		t.Errorf("got %v", err)
	}
}
