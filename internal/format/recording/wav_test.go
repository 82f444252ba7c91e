package recording_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
)

// writeWAVs saves −1, ½, 0 and −¼ as CHANNELS-BYTES.wav.
const writeWAVs = `
import wave
for channels in 1, 2, 4:
    for width in 1, 2, 3, 4:
        with wave.open(f"{channels}-{width}.wav", "wb") as w:
            w.setparams((channels, width, 250000, 0, "NONE", ""))
            top = 1 << 8 * width - 1
            for x in -1, 0.5, 0, -0.25:
                w.writeframes((int(x * top) + 128 * (width == 1)).to_bytes(width, "little", signed=width > 1))
`

func TestWAVFromPythonIsScaledToOne(t *testing.T) {
	python := exec.Command("/usr/bin/python3", "-c", writeWAVs)
	if _, err := os.Stat(python.Path); err != nil {
		flowtest.Lacks(t, python.Path)
	}
	python.Dir, python.Stderr = t.TempDir(), os.Stderr
	flowtest.Must(t, python.Run())
	for prefix, channels := range map[string]int{"1-": 1, "2-": 1, "4-": 2} {
		for _, width := range []string{"1", "2", "3", "4"} {
			r, err := recording.Open(t.Context(), filepath.Join(python.Dir, prefix+width+".wav"), recording.Hints{})
			flowtest.Must(t, err)
			got := readAll(t, r)
			if !slices.Equal(got, []float32{-1, 0.5, 0, -0.25}) || r.Channels != channels || r.Type.Complex != (prefix != "1-") || r.Meta.Global.SampleRate != 250000 {
				t.Errorf("%s gives %v, as %+v", r.Name(), got, r.Meta.Global)
			}
		}
	}
}

// stereo starts a file of two 16-bit channels at 8 kHz.
const stereo = "RIFF\x00\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x01\x00\x02\x00\x40\x1f\x00\x00\x00\x7d\x00\x00\x04\x00\x10\x00"

const halves = "\x00\x40\x00\xc0"

var oddWAVs = map[string]string{
	"odd chunk before": stereo + "auxi\x01\x00\x00\x00x\x00data\x04\x00\x00\x00" + halves,
	"XML in auxi":      stereo + "auxi\x28\x00\x00\x00" + strings.Repeat("<\x00?\x00", 10) + "data\x04\x00\x00\x00" + halves,
	"chunk after":      stereo + "data\x04\x00\x00\x00" + halves + "LIST\x04\x00\x00\x00INFO",
	"never closed":     stereo + "data\x00\x00\x00\x00" + halves,
	"cut short":        stereo + "data\x00\x10\x00\x00" + halves + "x",
	"RF64": "RF64\xff\xff\xff\xffWAVEds64\x10\x00\x00\x00--------\x04\x00\x00\x00\x00\x00\x00\x00" + stereo[12:] +
		"data\xff\xff\xff\xff" + halves + "LIST\x00\x00\x00\x00",
}

func openWAV(t *testing.T, path, data string) (*recording.Recording, error) {
	flowtest.Must(t, os.WriteFile(path, []byte(data), 0o600))
	return recording.Open(t.Context(), path, recording.Hints{})
}

func readAll(t *testing.T, r *recording.Recording) []float32 {
	values := make([]float32, int(r.Samples)*r.Channels*r.Type.Parts())
	flowtest.Must(t, errors.Join(r.Read(values, 0), r.Close()))
	return values
}

func TestOnlyTheSamplesOfAWAVAreRead(t *testing.T) {
	for name, data := range oddWAVs {
		r, err := openWAV(t, filepath.Join(t.TempDir(), "A.WAV"), data)
		flowtest.Must(t, err)
		if got := readAll(t, r); !slices.Equal(got, []float32{0.5, -0.5}) || r.Timeline.FrequencyHz(0) != 0 {
			t.Errorf("%s gives %v", name, got)
		}
	}
}

func TestAWAVWithAStaleSizeIsReadToItsEnd(t *testing.T) {
	r, err := openWAV(t, filepath.Join(t.TempDir(), "a.wav"), stereo+"data\x04\x00\x00\x00"+strings.Repeat(halves, 100))
	flowtest.Must(t, err)
	if r.Samples != 100 || !warns(r, "goes on after the 1 samples") {
		t.Errorf("got %d samples, and the warnings %q", r.Samples, r.Warnings)
	}
}

func TestTheFormatOfAWAVMayBeGiven(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.dat")
	flowtest.Must(t, os.WriteFile(path, []byte(oddWAVs["chunk after"]), 0o600))
	r, err := recording.Open(t.Context(), path, recording.Hints{Format: "WAV"})
	flowtest.Must(t, err)
	if r.Samples != 1 || len(r.Warnings) > 0 {
		t.Errorf("got %d samples, and the warnings %q", r.Samples, r.Warnings)
	}
}

func FuzzWAV(f *testing.F) {
	for _, data := range oddWAVs {
		f.Add(data)
	}
	f.Add(stereo)
	path := filepath.Join(f.TempDir(), "a.wav")
	f.Fuzz(func(t *testing.T, data string) {
		if r, err := openWAV(t, path, data); err == nil {
			readAll(t, r)
		} else if !strings.Contains(err.Error(), path) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
