package recording_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/format/mat"
	"github.com/flowrun-dsp/flowrun/internal/format/npy"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// column starts a MATLAB variable of so many singles.
func column(samples int64) []byte {
	array := mat.Array{Name: "x", Type: sigmf.Scalar('f', 4, false), Dims: []int64{samples, 1}}
	return append(array.Head(), array.PartTag()...)
}

// compressedMAT is a file of one variable.
func compressedMAT(variable []byte) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(variable) // a buffer takes all
	_ = w.Close()
	const miCompressed = 15
	le := binary.LittleEndian
	return string(le.AppendUint32(le.AppendUint32(mat.Header(), miCompressed), uint32(packed.Len()))) + packed.String()
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAFileThatClaimsAHugeSizeCostsLittleMemory(t *testing.T) {
	for name, c := range map[string]struct{ data, want string }{
		"packed.mat": {compressedMAT(column(1 << 29)), "compressed bytes cannot hold"},
		"plain.mat":  {string(mat.Header()) + string(column(1<<29)), "cut short"},
		"header.npy": {npy.Magic + "\x02\x00\xff\xff\xff\xff", "over the limit"},
		"square.npy": {string(npy.Header(block.Format{Element: "f32", Shape: []block.Axis{{Size: 1 << 30}}}, 1<<30)), "over the limit"},
		"many.mat":   {string(mat.Header()) + strings.Repeat("\x0e\x00\x00\x00\x00\x00\x00\x00", mat.MaxVariables+1), "over 10000 variables"},
	} {
		path := write(t, name, c.data)
		var err error
		used := allocated(func() { _, err = recording.Open(t.Context(), path, recording.Hints{}) })
		if err == nil || !strings.Contains(err.Error(), c.want) || used > 4<<20 {
			t.Errorf("%s gives %v, after %d bytes", name, err, used)
		}
	}
}

func TestDamageToACompressedVariableIsNoticed(t *testing.T) {
	sound := compressedMAT(append(column(2000), numeric.View[byte](signals.Noise(1, 1000))...))
	for at := mat.HeaderBytes; at < len(sound); at += 97 {
		damaged := []byte(sound)
		damaged[at] ^= 0x10
		r, err := recording.Open(t.Context(), write(t, "a.mat", string(damaged)), recording.Hints{})
		if err == nil && errors.Join(r.Read(make([]float32, r.Samples), 0), r.Verify(t.Context()), r.Close()) == nil {
			t.Errorf("a wrong bit in byte %d passes", at)
		}
	}
}

func TestTwoGigabytesOfAnArrayStreamInFlatMemory(t *testing.T) {
	flowtest.Long(t)
	if runtime.GOOS == "windows" {
		t.Skip("the files would not be sparse")
	}
	const samples = 500e6
	for name, header := range map[string][]byte{
		"a.npy": npy.Header(block.Format{Element: "f32"}, samples),
		"a.mat": append(mat.Header(), column(samples)...),
	} {
		file, err := os.Create(filepath.Join(t.TempDir(), name))
		flowtest.Must(t, err)
		_, err = file.Write(header)
		flowtest.Must(t, err)
		_, err = file.WriteAt(numeric.View[byte]([]float32{0.5}), int64(len(header))+4*(samples-1))
		flowtest.Must(t, errors.Join(err, file.Close()))

		got := make([]float32, 100_000)
		used := allocated(func() {
			r := mustOpen(t, file.Name())
			for position := int64(0); position < r.Samples; position += int64(len(got)) {
				flowtest.Must(t, r.Read(got, position))
			}
			flowtest.Must(t, r.Close())
		})
		if !slices.Equal(got[len(got)-2:], []float32{0, 0.5}) || used > 1<<20 {
			t.Errorf("%s ends in %v, and took %d bytes", name, got[len(got)-2:], used)
		}
	}
}

// fuzzReader wants any error to name the file, and what opens to be readable or to say why not.
func fuzzReader(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	path := filepath.Join(f.TempDir(), name)
	f.Fuzz(func(t *testing.T, data []byte) {
		flowtest.Must(t, os.WriteFile(path, data, 0o600))
		r, err := recording.Open(t.Context(), path, recording.Hints{})
		if err == nil {
			err = errors.Join(r.Read(make([]float32, int(r.Samples)*r.Values()), 0), r.Close())
			if r.Verify == nil { // only what is compressed can fail so late
				flowtest.Must(t, err)
			}
		}
		if err != nil && !strings.Contains(err.Error(), path) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func FuzzMATLAB(f *testing.F) {
	array := mat.Array{Name: "x", Type: sigmf.Scalar('i', 2, false), Dims: []int64{4, 2}}
	array.Type.Complex = true
	part := append(array.PartTag(), make([]byte, 16)...)
	variable := slices.Concat(array.Head(), part, part)
	fuzzReader(f, "a.mat", string(slices.Concat(mat.Header(), mat.Scalar("fs", 1), variable)), compressedMAT(variable))
}

func FuzzNumPy(f *testing.F) {
	matrix := string(npy.Header(block.Format{Element: "cf32", Shape: []block.Axis{{Size: 2}}}, 3)) + strings.Repeat("x", 48)
	pairs := string(npy.Header(block.Format{Element: "{re:i32,im:i32}"}, 2)) + strings.Repeat("x", 16)
	fuzzReader(f, "a.npy", matrix, strings.Replace(matrix, "False", "True ", 1), pairs)
}

func FuzzSDRangel(f *testing.F) {
	f.Add(uint32(24), uint64(1.6e12), halves+halves)
	f.Add(uint32(16), uint64(1<<63), halves[:3])
	f.Fuzz(func(t *testing.T, bits uint32, start uint64, samples string) {
		r, err := recording.Open(t.Context(), write(t, "a.sdriq", sdriq(bits, start, samples)), recording.Hints{})
		if (err == nil) != (bits == 16 || bits == 24) {
			t.Fatalf("%d bits give %v", bits, err)
		}
		if err == nil && int64(len(readAll(t, r))*r.Type.Bytes)+r.Leftover != int64(len(samples)) {
			t.Errorf("%d bytes give %d samples", len(samples), r.Samples)
		}
	})
}

func FuzzNameAndSideFile(f *testing.F) {
	f.Add("g1_433.92M_250k", "sample_rate=1\ncenter_frequency=nan")
	f.Add("a-20240131_120005-4_3MHz-2MSps", "")
	f.Fuzz(func(t *testing.T, name, side string) {
		stem := filepath.Join(t.TempDir(), "a"+strings.ReplaceAll(name, "/", ""))
		if os.WriteFile(stem+".c8", []byte(halves), 0o600) != nil || os.WriteFile(stem+".txt", []byte(side), 0o600) != nil {
			t.Skip("it is no name of a file")
		}
		if r, err := recording.Open(t.Context(), stem+".c8", recording.Hints{}); err == nil {
			if got := tell(r); !(got.rate >= 0 && got.rate <= 1e12 && got.hz >= 0 && got.hz <= 1e12) {
				t.Errorf("got %+v", got)
			}
		}
	})
}
