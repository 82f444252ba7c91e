package recording_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
)

func TestArraysFromSciPyNumPyAndMATLAB(t *testing.T) {
	folder := t.TempDir()
	flowtest.SciPy(t, "arrays.py", folder)
	t.Chdir(folder)

	var cases []struct {
		Path     string
		Hints    recording.Hints
		Complex  bool
		Channels int
		Values   []float32
	}
	flowtest.Must(t, json.Unmarshal(flowtest.Read[byte](t, "cases.json"), &cases))
	for _, c := range cases {
		r, err := recording.Open(t.Context(), c.Path, c.Hints)
		flowtest.Must(t, err)
		// The end comes first, so that a compressed file must go back.
		last := make([]float32, r.Values())
		flowtest.Must(t, r.Read(last, r.Samples-1))
		got := readAll(t, r)
		if !slices.Equal(got, c.Values) || !slices.Equal(last, got[len(got)-len(last):]) || r.Channels != c.Channels || r.Type.Complex != c.Complex {
			t.Errorf("%s gives %d channels of %v, which start %v and should start %v", c.Path, r.Channels, r.Type, got[:4], c.Values[:4])
		}
		if r.Verify != nil {
			flowtest.Must(t, r.Verify(t.Context()))
		}
	}

	if r := mustOpen(t, "rated.mat"); r.Meta.Global.SampleRate != 48000 {
		t.Errorf("Fs gives the rate %v", r.Meta.Global.SampleRate)
	}
	if r := mustOpen(t, "hidden.mat"); !warns(r, "the larger s (1x1 struct) is passed over") || r.Timeline.FrequencyHz(0) != 433e6 {
		t.Errorf("a signal in a struct, beside a small array and fc, gives %v Hz and the warnings %q", r.Timeline.FrequencyHz(0), r.Warnings)
	}
	if r := mustOpen(t, "columns.mat"); !warns(r, "pairs to iq") {
		t.Errorf("two real columns give the warnings %q", r.Warnings)
	}
	for path, want := range map[string]string{
		"several.mat": "first (100x1 complex single), second (100x1 complex single); name one",
		"timed.mat":   "recording.member=x",
		"struct.mat":  "s (1x1 struct), fs (1x1 double); save the signal as a variable of its own",
		"hdf5.mat":    "is a MATLAB 7.3 file, which is HDF5; load it in MATLAB, and save it with save(name, 'x', '-v7')",
		"four.mat":    "is no MATLAB file of version 5 to 7",
		"zipped.npz":  "is a zip archive",
		"cube.npy":    "3 dimensions; reshape",
		"objects.npy": "astype(np.complex64)",
		"records.npy": "save the field that you want",
		"printed.csv": "is text",
	} {
		if _, err := recording.Open(t.Context(), path, recording.Hints{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", path, err, want)
		}
	}

	// No name and no format gets a container read as bare samples in silence.
	for _, path := range []string{"rated.mat", "pairs.npy", "hdf5.mat", "zipped.npz", "printed.csv", "four.mat"} {
		disguised := filepath.Join(t.TempDir(), "a.cf32")
		flowtest.Must(t, os.WriteFile(disguised, flowtest.Read[byte](t, path), 0o600))
		if path == "four.mat" { // which has no signature
			disguised = path
		}
		if r, err := recording.Open(t.Context(), disguised, recording.Hints{Format: "cf32"}); err == nil && len(r.Warnings) == 0 {
			t.Errorf("%s is read as %s with no warning", path, r.Container)
		}
	}
}

func mustOpen(t *testing.T, path string) *recording.Recording {
	t.Helper()
	r, err := recording.Open(t.Context(), path, recording.Hints{})
	flowtest.Must(t, err)
	return r
}

func warns(r *recording.Recording, words string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), words)
}
