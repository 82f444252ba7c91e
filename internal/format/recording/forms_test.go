package recording_test

import (
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
)

func write(t testing.TB, name, data string) string {
	path := filepath.Join(t.TempDir(), name)
	flowtest.Must(t, os.WriteFile(path, []byte(data), 0o600))
	return path
}

// told is what a recording says of itself.
type told struct {
	rate, hz float64
	start    string
}

func tell(r *recording.Recording) told {
	got := told{rate: r.Meta.Global.SampleRate, hz: r.Timeline.FrequencyHz(0)}
	if start := r.Timeline.Start(); !start.IsZero() {
		got.start = start.Format(time.RFC3339Nano)
	}
	return got
}

func TestEveryFormReadsAsTheSameSamples(t *testing.T) {
	right := flowtest.Read[float32](t, flowtest.Shared(t, "formats/forms/right.cf32"))
	whole := told{2.4e6, 868.3e6, "2020-09-13T12:26:40Z"}
	for name, want := range map[string]told{
		"matlab.mat": {}, "numpy.npy": {}, "uhd.sc16": {}, "g007_868.3M_2400k.cu8": {rate: 2.4e6, hz: 868.3e6},
		"sdrangel.sdriq": whole, "auxi.wav": whole, "two_tuners.wav": {rate: 2.4e6}, "early.sigmf-meta": {rate: 2.4e6},
	} {
		path := flowtest.Shared(t, "formats/forms/"+name)
		paths := []string{path}
		if r := mustOpen(t, path); r.Container != "raw" && !r.IsSigMF() { // its first bytes tell, whatever it is called
			paths = append(paths, write(t, "a.cu8", string(flowtest.Read[byte](t, path))))
		}
		for _, path := range paths {
			r := mustOpen(t, path)
			values := readAll(t, r)
			for antenna := range r.Channels {
				var got []float32
				for sample := range slices.Chunk(values, r.Values()) {
					sign := float32(1 - 2*antenna)
					got = append(got, sign*sample[2*antenna], sign*sample[2*antenna+1])
				}
				if len(got) != len(right) || signals.Farthest(got, right) > 1.0/128 {
					t.Errorf("antenna %d of %s differs", antenna, name)
				}
			}
			if tell(r) != want || (r.Channels == 2) != (name == "two_tuners.wav") || warns(r, "byte order") != r.IsSigMF() {
				t.Errorf("%s gives %+v on %d antennas, with the warnings %q", name, tell(r), r.Channels, r.Warnings)
			}
		}
	}
}

func TestARecordersNameGivesItsRateFrequencyAndTime(t *testing.T) {
	const noon = "2024-01-31T12:00:05Z"
	for name, want := range map[string]told{
		"g001_433.92M_250k.cu8":                                    {250e3, 433.92e6, ""},
		"G001_433.92m_1024K.CU8":                                   {1024e3, 433.92e6, ""},
		"door_868300kHz_1.5Msps.cs8":                               {1.5e6, 868.3e6, ""},
		"GQRX_20240131_120005_2140000000_8000000_FC.RAW":           {8e6, 2140e6, noon},
		"HackRF-20240131_120005-433_92MHz-2_4MSps-2MHz.complex16s": {2.4e6, 433.92e6, noon},
		"RTL-SDR-20240131_120005-2GHz-250KSps.complex":             {250e3, 2e9, noon},
		"name-f8.683000e+08-s2.400000e+06-t20240131120005.cfile":   {2.4e6, 868.3e6, noon},
		"SDRSharp_20240131_120005Z_15310000Hz_IQ.cs16":             {0, 15.31e6, noon},
		"HDSDR_20240131_120005Z_15310kHz_RF.cs16":                  {0, 15.31e6, noon},
		"baseband_100000000Hz_12-00-05_31-01-2024.cs16":            {0, 100e6, noon},
		"HackRF-20240131_120005-433,92MHz-2,4MSps-2MHz.complex":    {2.4e6, 433.92e6, noon},
		// What is not clear is not taken.
		"fm_100MHz_bw_200k.cf32":    {0, 100e6, ""},
		"door_868_3MHz_2_4Msps.cs8": {}, "rx_10M_samples_500k.cf32": {},
		"noise_10k.cf32": {}, "run_5m.cf32": {}, "from_88MHz_to_108MHz.cf32": {}, "a_12345678_999999.cf32": {},
	} {
		if got := tell(mustOpen(t, write(t, name, strings.Repeat("\x00", 8)))); got != want {
			t.Errorf("%s gives %+v, want %+v", name, got, want)
		}
	}
}

func TestAHeaderOutranksAName(t *testing.T) {
	r := mustOpen(t, write(t, "a_100MHz_250ksps.wav", oddWAVs["never closed"]))
	if got := tell(r); got != (told{rate: 8000, hz: 100e6}) {
		t.Errorf("got %+v", got)
	}
}

func TestPortaPacksSideFileIsReadInAnyDress(t *testing.T) {
	for side, text := range map[string]string{
		"BBD_0001.TXT": "sample_rate=500000\r\ncenter_frequency=433920000\r\n",
		"BBD_0001.txt": "\ufeffCenter_Frequency = 433920000\nSAMPLE_RATE = 5e5",
	} {
		path := write(t, "BBD_0001.C16", halves)
		flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(path), side), []byte(text), 0o600))
		if r := mustOpen(t, path); tell(r) != (told{rate: 5e5, hz: 433.92e6}) || !slices.Equal(readAll(t, r), []float32{0.5, -0.5}) {
			t.Errorf("%s gives %+v", side, tell(r))
		}
	}
}

func sdriq(bits uint32, start uint64, samples string) string {
	le := binary.LittleEndian
	header := le.AppendUint64(le.AppendUint64(le.AppendUint64(le.AppendUint32(nil, 48000), 10e9), start), uint64(bits))
	return string(le.AppendUint32(header, crc32.ChecksumIEEE(header))) + samples
}

func TestSDRangelsTwentyFourBitsLieInWordsOfThirtyTwo(t *testing.T) {
	for _, start := range []uint64{1.6e9, 1.6e12} {
		r := mustOpen(t, write(t, "a.sdriq", sdriq(24, start, "\x00\x00\x40\x00\x00\x00\x80\xff")))
		if got := readAll(t, r); !slices.Equal(got, []float32{0.5, -1}) || tell(r) != (told{48000, 10e9, "2020-09-13T12:26:40Z"}) {
			t.Errorf("got %v and %+v", got, tell(r))
		}
	}
	if _, err := recording.Open(t.Context(), write(t, "a.sdriq", "x"+sdriq(16, 0, halves)[1:]), recording.Hints{}); err == nil {
		t.Error("a header with a wrong checksum is believed")
	}
}

func TestEarlySigMFGivesItsRateAndTimeInACapture(t *testing.T) {
	for _, list := range []string{"capture", "captures"} {
		data := write(t, "a.sigmf-data", halves)
		meta := `{"global": {"core:datatype": "ci16"}, "` + list + `": [
			{"core:sample_start": 0, "core:sampling_rate": 1e7, "core:frequency": 95e7, "core:time": "2017-02-01T11:33:17,25+01:00"}]}`
		flowtest.Must(t, os.WriteFile(strings.TrimSuffix(data, "data")+"meta", []byte(meta), 0o600))
		if r := mustOpen(t, data); tell(r) != (told{1e7, 95e7, "2017-02-01T10:33:17.25Z"}) || !slices.Equal(readAll(t, r), []float32{0.5, -0.5}) {
			t.Errorf("%s gives %+v", list, tell(r))
		}
	}
}

func TestAFormatThatContradictsAnEndingWarns(t *testing.T) {
	for format, want := range map[string]bool{"cs16": true, "cu8": false} {
		r, err := recording.Open(t.Context(), write(t, "a.cu8", halves), recording.Hints{Format: format})
		if err != nil || warns(r, "stands for cu8") != want {
			t.Errorf("%s gives %+v and %v", format, r, err)
		}
	}
}
