package recording_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

func TestHeadersAndTrailersAreSkipped(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "a")
	flowtest.Must(t, os.WriteFile(stem+".dat", []byte("HH\x01\x02HHH\x03\x04\x05T"), 0o600))
	flowtest.Must(t, os.WriteFile(stem+sigmf.MetaSuffix, []byte(`{
		"global": {"core:datatype": "ri8", "core:dataset": "a.dat", "core:trailing_bytes": 1.0},
		"captures": [{"core:sample_start": 0, "core:header_bytes": 2}, {"core:sample_start": 2, "core:header_bytes": 3}]}`), 0o600))
	r, err := recording.Open(t.Context(), stem, recording.Hints{})
	flowtest.Must(t, err)
	got := make([]float32, r.Samples)
	flowtest.Must(t, errors.Join(r.Read(got, 0), r.Close()))
	if want := []float32{1. / 128, 2. / 128, 3. / 128, 4. / 128, 5. / 128}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzRecording(f *testing.F) {
	f.Add([]byte(`{"global": {"core:datatype": "ci16_le", "core:num_channels": 2, "core:offset": 1, "core:trailing_bytes": 3},
		"captures": [{"core:sample_start": 4, "core:header_bytes": 5}], "annotations": [{"core:sample_start": 1}]}`))
	f.Add([]byte(`{"global": {"core:datatype": "ri8", "core:offset": 9223372036854775807, "core:extensions": [{"name": "a", "optional": false}]},
		"captures": [{"core:sample_start": 4, "core:header_bytes": 9223372036854775807}], "annotations": [{"core:sample_start": 1, "core:sample_count": 9e18}]}`))
	f.Add([]byte(`{"global": {"core:datatype": "cf32", "flowrun:stream": {"kind": "a", "element": "{b:u8[2]}", "axes": [{"name": "c", "size": 4}], "rate": "1/3"}},
		"capture": [{"core:sample_start": 0, "core:sampling_rate": 1, "core:time": "2017-02-01T11:33:17,05+01:00"}, {"core:sample_start": 9, "core:global_index": 20}]}`))
	stem := filepath.Join(f.TempDir(), "a")
	flowtest.Must(f, os.WriteFile(stem+sigmf.DataSuffix, make([]byte, 100), 0o600))
	f.Fuzz(func(t *testing.T, meta []byte) {
		flowtest.Must(t, os.WriteFile(stem+sigmf.MetaSuffix, meta, 0o600))
		if r, err := recording.Open(t.Context(), stem, recording.Hints{}); err == nil {
			if marks := r.Timeline.Marks(1, r.Samples/2, r.Samples); len(marks) > 0 && marks[0].Position < 0 {
				t.Errorf("a mark lies at %d", marks[0].Position)
			}
			_, _ = r.Meta.Stream()
			// Whatever opens can be read to the end that it claims.
			flowtest.Must(t, errors.Join(r.Read(make([]float32, int(r.Samples)*r.Channels*r.Type.Parts()), 0), r.Close()))
		}
	})
}
