package flows_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// realIF saves a flow's antenna signal, and returns the settings that read it and Re{x·exp(2πj·f·t)}.
func realIF(t *testing.T, flow, scene string, antennas int, rate, ifHz float64) (baseband, passband string) {
	folder := t.TempDir()
	complexPath, realPath := filepath.Join(folder, "a.cf32"), filepath.Join(folder, "a.f32")
	runWith(t, flow, scene+" save="+complexPath)
	var values []float32
	for i, x := range flowtest.Read[complex64](t, complexPath) {
		values = append(values, float32(real(complex128(x)*cmplx.Rect(1, 2*math.Pi*ifHz/rate*float64(i/antennas)))))
	}
	flowtest.Must(t, os.WriteFile(realPath, numeric.View[byte](values), 0o600))
	both := fmt.Sprintf("sample_rate=%v recording.antennas=%d input=", rate, antennas)
	return both + complexPath, fmt.Sprintf("tune_hz=%v %s", ifHz, both+realPath)
}

func TestARealIFIsReceivedAsWellAsIAndQ(t *testing.T) {
	t.Parallel()
	baseband, passband := realIF(t, "hsdpa_rx", "duration=0.06 antennas=2 radio.sample_rate=20e6", 2, 20e6, 5e6)
	sinr := func(settings string) float64 {
		return flowtest.Get[float64](t, runWith(t, "hsdpa_rx", settings), "measured", "sinr_db")
	}
	if want, got := sinr(baseband), sinr(passband); want < 5 || math.Abs(got-want) > 0.2 {
		t.Errorf("the SINR is %.2f dB from I and Q, and %.2f dB from the IF", want, got)
	}
	_, err := flowtest.Try("hsdpa_rx", with(strings.Fields(passband)[1:]...))
	if err == nil || !strings.Contains(err.Error(), "tune_hz") {
		t.Errorf("without tune_hz the error is %v", err)
	}
}

func TestTheScanFindsTheSameCellsInARealIF(t *testing.T) {
	t.Parallel()
	baseband, passband := realIF(t, "cell_scan", "duration=0.05 neighbours=[205] radio.sample_rate=20e6", 1, 20e6, 5e6)
	want, got := scan(t, baseband), scan(t, passband)
	if len(want) != 2 || len(got) != 2 || got[0].Cell != want[0].Cell || got[1].Cell != want[1].Cell {
		t.Errorf("it finds %+v in I and Q, and %+v in the IF", want, got)
	}
}
