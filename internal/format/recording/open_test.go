package recording_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
)

func TestARawFileIsKnownByItsName(t *testing.T) {
	const floats = "\x00\x00\x00\x3f\x00\x00\x80\xbf"
	for name, data := range map[string]string{
		"a.cf32": floats, "a.cfile": floats, "gqrx_20240131_120000_2140000000_8000000_fc.raw": floats,
		"a.cs16": "\x00\x40\x00\x80", "a.cs8": "\x40\x80", "a.cu8": "\xc0\x00", "A.CU8": "\xc0\x00",
		"a.fc32": floats, "a.sc16": "\x00\x40\x00\x80", "A.C16": "\x00\x40\x00\x80", "A.C8": "\x40\x80", "a.cs32": "\x00\x00\x00\x40\x00\x00\x00\x80",
		"a.complex": floats, "a.complex16s": "\x40\x80", "a.complex16u": "\xc0\x00", "a.complex32s": "\x00\x40\x00\x80", "a.complex32u": "\x00\xc0\x00\x00",
	} {
		path := filepath.Join(t.TempDir(), name)
		flowtest.Must(t, os.WriteFile(path, []byte(data), 0o600))
		r, err := recording.Open(t.Context(), path, recording.Hints{})
		flowtest.Must(t, err)
		if got := readAll(t, r); !slices.Equal(got, []float32{0.5, -1}) || r.Samples != 1 {
			t.Errorf("%s gives %v", name, got)
		}
		if name[0] == 'g' && (r.Meta.Global.SampleRate != 8e6 || r.Meta.Captures[0].FrequencyHz != 2140e6) {
			t.Errorf("%s gives %+v", name, r.Meta)
		}
	}
}

func TestTheEndOfAFileOver4GiBIsReadInFlatMemory(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the file would not be sparse")
	}
	const samples = 1<<32 + 10
	file, err := os.Create(filepath.Join(t.TempDir(), "long.cs8"))
	flowtest.Must(t, err)
	_, err = file.WriteAt([]byte{0x40, 0x80}, 2*(samples-1))
	flowtest.Must(t, errors.Join(err, file.Close()))

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := recording.Open(t.Context(), file.Name(), recording.Hints{})
	flowtest.Must(t, err)
	got := make([]float32, 4)
	flowtest.Must(t, errors.Join(r.Read(got, samples-2), r.Close()))
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; r.Samples != samples || !slices.Equal(got, []float32{0, 0, 0.5, -1}) || used > 1<<20 {
		t.Errorf("%d samples end in %v, and took %d bytes", r.Samples, got, used)
	}
}
