package flows_test

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

var cancellers = []string{"sec", "sec_linear", "smm", "qlic"}

func edgeSINR(t *testing.T, settings string) float64 {
	t.Helper()
	return figure(t, "multicell_rx", "errors", "sinr_db", append(strings.Fields(settings), "duration=0.04")...)
}

func TestACancellerDoesNoHarm(t *testing.T) {
	flowtest.Long(t)
	for name, scene := range map[string]string{
		"no interferer":       "neighbours=[]",
		"an absent neighbour": "neighbours=[] front.neighbours=[300]",
		"a full neighbour":    "neighbours=[8] neighbours_users=[-1]",
		"64QAM, alone":        "neighbours=[] snr_db=30 antennas=2 profile=PB modulation=64qam",
		"cdma2000, alone":     "neighbours=[] standard=cdma2000 profile=VA",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			grake := edgeSINR(t, scene+" receiver=grake")
			for _, receiver := range cancellers {
				if got := edgeSINR(t, scene+" receiver="+receiver); got < grake-0.3 {
					t.Errorf("%s has %.2f dB, and grake %.2f", receiver, got, grake)
				}
			}
		})
	}
}

// Every code is in use and under the noise, so none is idle, and little can be cancelled.
func TestACancellerKeepsUpInAFaintFullCell(t *testing.T) {
	for _, scene := range []string{"profile=PB speed_kmh=3 snr_db=10", "profile=VA speed_kmh=120 snr_db=3"} {
		t.Run(scene, func(t *testing.T) {
			t.Parallel()
			run := func(receiver string) (measured, predicted float64) {
				result := flowtest.Run(t, "hsdpa_rx", with(strings.Fields(scene+
					" antennas=1 neighbours=[] codes=[1,2,3,4,5] modulation=qpsk tx.traffic_db=-6 duration=0.1 receiver="+receiver)...))
				return flowtest.Get[float64](t, result, "errors", "sinr_db"), flowtest.Get[float64](t, result, "predicted", "sinr_db")
			}
			grake, _ := run("grake")
			for _, receiver := range []string{"sec", "sec_linear", "smm"} {
				if got, predicted := run(receiver); got < grake-0.4 || math.Abs(predicted-got) > 1.5 {
					t.Errorf("%s has %.2f dB and predicts %.2f; grake has %.2f", receiver, got, predicted, grake)
				}
			}
		})
	}
}

func TestALongerWindowCostsACancellerNothing(t *testing.T) {
	want := edgeSINR(t, "receiver=sec")
	for _, window := range [][2]int{{24, 41}, {64, 128}} {
		got := edgeSINR(t, fmt.Sprintf("receiver=sec front/estimate.before_chips=%d front/estimate.after_chips=%d", window[0], window[1]))
		if got < want-0.2 {
			t.Errorf("a window of %v chips gives %.2f dB, and the usual %.2f", window, got, want)
		}
	}
}

func TestSoftCancellationKeepsUpWithFastMIMO(t *testing.T) {
	sinr := func(receiver string) float64 {
		return figure(t, "mimo_rx", "errors", "sinr_db", "speed_kmh=120", "receiver="+receiver)
	}
	if sec, grake := sinr("sec"), sinr("grake"); sec < grake {
		t.Errorf("sec has %.2f dB, and grake %.2f", sec, grake)
	}
}

func TestMorePassesDoNoHarm(t *testing.T) {
	flowtest.Long(t)
	for _, receiver := range []string{"sec", "sec_linear", "smm"} {
		t.Run(receiver, func(t *testing.T) {
			t.Parallel()
			best := math.Inf(-1)
			for _, passes := range []int{1, 2, 3, 8} {
				got := edgeSINR(t, fmt.Sprintf("receiver=%s rx.passes=%d", receiver, passes))
				if best = max(best, got); got < best-0.3 {
					t.Errorf("%d passes give %.2f dB, and fewer gave %.2f", passes, got, best)
				}
			}
		})
	}
}

func TestLanesCostNextToNothingAndShareOneLedger(t *testing.T) {
	for _, receiver := range []string{"sec", "sec_linear", "smm"} {
		t.Run(receiver, func(t *testing.T) {
			t.Parallel()
			run := func(lanes int) (sinr, cancelled float64) {
				result := flowtest.Run(t, "multicell_rx", with("duration=0.06", "receiver="+receiver, fmt.Sprint("rx.lanes=", lanes)))
				return flowtest.Get[float64](t, result, "errors", "sinr_db"), flowtest.Get[float64](t, result, "rx/cancel", "cancelled_db")
			}
			wantSINR, wantCancelled := run(1)
			if sinr, cancelled := run(8); !(math.Abs(sinr-wantSINR) < 0.1 && math.Abs(cancelled-wantCancelled) < 0.1) {
				t.Errorf("eight lanes cancel %.2f dB and reach %.2f dB; one gives %.2f and %.2f", cancelled, sinr, wantCancelled, wantSINR)
			}
		})
	}
}

func TestCancellersGiveTheSameBytesOnAnyNumberOfThreads(t *testing.T) {
	for _, scene := range []string{
		"multicell_rx receiver=sec", "multicell_rx receiver=smm", "mimo_rx receiver=sec profile=VA speed_kmh=120",
		"multicell_rx receiver=sec_linear rx.lanes=3 rx.detector=mmse_full front.neighbours=[8,300]",
	} {
		flow, settings, _ := strings.Cut(scene, " ")
		run := func(threads int, chunkSeed uint64) (symbols []byte, results string) {
			output := filepath.Join(t.TempDir(), "symbols.cf32")
			o := with(append(strings.Fields(settings), "duration=0.04", "output="+output)...)
			o.Threads, o.ChunkSeed = threads, chunkSeed
			result := flowtest.Run(t, flow, o)
			return flowtest.Read[byte](t, output), fmt.Sprintf("%s %s", result.Results["rx/cancel"], result.Results["predicted"])
		}
		want, wantResults := run(1, 0)
		for threads, chunkSeed := range map[int]uint64{2: 1, 8: 0, 64: 0} {
			if got, results := run(threads, chunkSeed); len(want) == 0 || !slices.Equal(got, want) || results != wantResults {
				t.Errorf("%s: the %d bytes or the results change on %d threads", scene, len(want), threads)
			}
		}
	}
}

func TestEveryVariantGainsAtTheEdge(t *testing.T) {
	flowtest.Long(t)
	grake := edgeSINR(t, "receiver=grake")
	for _, variant := range []string{
		"sec rx.order=add_back", "sec rx.sets=part", "sec rx.sets=all", "sec rx.equaliser=least_squares",
		"sec_linear rx.detector=mmse_full", "sec_linear rx.detector=least_squares", "sec_linear rx.detector=matched",
		"smm rx.grouping=sector", "smm rx.grouping=local rx.group=8", "smm rx.grouping=local_by_sector rx.group=8", "smm rx.detector=least_squares",
		"qlic rx.multipath=paths rx/cancel.order=arrival", "qlic rx.topology=parallel rx.stages=3", "qlic rx.then=sec_linear",
		"qlic rx/cancel.powers=components", "qlic rx/cancel.powers=components rx/cancel.noise=minimum", "qlic rx/cancel.powers=components rx/cancel.noise=idle",
	} {
		t.Run(variant, func(t *testing.T) {
			t.Parallel()
			got := edgeSINR(t, "receiver="+variant)
			if t.Logf("%.1f dB, and grake %.1f", got, grake); got < grake+2 {
				t.Fail()
			}
		})
	}
}

func TestSoftCancellationFindsOtherUsersBlindly(t *testing.T) {
	const crowd = "neighbours=[] profile=VA snr_db=30 users=8 users_sf=[8,32,128,256] tx.users_modulation=[qpsk,16qam,64qam] "
	if soft, linear := edgeSINR(t, crowd+"receiver=sec"), edgeSINR(t, crowd+"receiver=sec_linear"); soft < linear+4 {
		t.Errorf("sec has %.1f dB, and sec_linear %.1f", soft, linear)
	}
}

func TestEightCellsAndFourAntennas(t *testing.T) {
	for _, standard := range []string{"wcdma", "cdma2000"} {
		scene := "antennas=4 neighbours=[8,20,50,90,130,200,300] neighbours_db=[-2] neighbours_users=[10] standard=" + standard
		if sec, grake := edgeSINR(t, scene+" receiver=sec"), edgeSINR(t, scene+" receiver=grake"); sec < grake+6 {
			t.Errorf("%s: sec has %.1f dB, and grake %.1f", standard, sec, grake)
		}
	}
}

// Each of the 12 codes has 0.8/12 of the power and the pilot 0.1. At 0 dB that is 6.3 dB over a bin's noise.
func TestCodeGainsAreWithinADecibel(t *testing.T) {
	codes := []int{3, 7, 9, 12, 21, 25, 30, 38, 41, 47, 54, 63}
	result := flowtest.Run(t, "multicell_rx", with("duration=0.04", "neighbours=[]", "users=12", "codes="+flowtest.List(codes),
		"profile=flat", "speed_kmh=0", "snr_db=0", "receiver=sec_linear"))
	cells := flowtest.Get[[]struct {
		Codes []*float64 `json:"codes_db"`
	}](t, result, "rx/cancel", "cells")
	for code, db := range cells[0].Codes[1:] {
		if used := slices.Contains(codes, code+1); used && (db == nil || math.Abs(*db-dsp.DB(8.0/12)) > 1) || !used && db != nil && *db > -12 {
			t.Errorf("code %d is at %v dB", code+1, db)
		}
	}
}

func TestAnAbsentCDMA2000NeighbourDoesNotHideTheServingSector(t *testing.T) {
	for seed := range uint64(4) {
		o := with("duration=0.04", "standard=cdma2000", "cell=8", "neighbours=[]", "front.neighbours=[16]")
		o.Seed = seed
		if start := flowtest.Get[int](t, flowtest.Run(t, "multicell_rx", o), "front/sync", "frame_start"); start < 1999 || start > 2002 {
			t.Errorf("seed %d: the frame starts at sample 2000, and sync found %d", seed, start)
		}
	}
}

func TestSyncTakesAConjugateCDMA2000Signal(t *testing.T) {
	path := filepath.Join(t.TempDir(), "signal.cf32")
	want := figure(t, "multicell_rx", "predicted", "sinr_db", "standard=cdma2000", "duration=0.06", "save="+path)
	signal := flowtest.Read[complex64](t, path)
	for i := range signal {
		signal[i] = vec.Conj(signal[i])
	}
	flowtest.Must(t, os.WriteFile(path, numeric.View[byte](signal), 0o600))
	if got := figure(t, "multicell_rx", "predicted", "sinr_db", "standard=cdma2000", "neighbours=[8,20]", "input="+path, "recording.sample_rate=2457600"); math.Abs(got-want) > 0.01 {
		t.Errorf("got %.2f dB, and %.2f as sent", got, want)
	}
}

// edited returns a copy of a stock flow with some text replaced.
func edited(t *testing.T, flow string, replacements ...string) string {
	text, err := fs.ReadFile(flows.FS, flow+".toml")
	flowtest.Must(t, err)
	return flowtest.Write(t, strings.NewReplacer(append(replacements, "version = 1", "")...).Replace(string(text)))
}

func TestFFTBinsCancelANarrowbandInterferer(t *testing.T) {
	flow := edited(t, "multicell_rx", `"tx.chips -> channel -> others -> noise -> radio -> front"`, `"tx.chips -> channel -> others -> jammed.in0 -> noise -> radio -> front", "tone -> jammed.in1"`,
		"[blocks.noise]", "[blocks.tone]\ntype = 'math.tone'\nsample_rate = 7.68e6\nfrequency_hz = 610e3\namplitude = 2\n[blocks.jammed]\ntype = 'math.add'\n[blocks.noise]")
	sinr := func(settings ...string) float64 {
		return figure(t, flow, "errors", "sinr_db", append(settings, "duration=0.04", "neighbours=[]", "speed_kmh=30")...)
	}
	grake, qlic := sinr("receiver=grake"), sinr("receiver=qlic", "rx.bins=fft", "rx/cancel.size=256")
	if t.Logf("qlic %.1f dB, grake %.1f dB", qlic, grake); qlic < grake+6 {
		t.Fail()
	}
}

// The interferer has 52 carriers of 15 kHz, so it covers a fifth of the cell's band.
func TestFFTBinsCancelAnOFDMInterferer(t *testing.T) {
	flow := edited(t, "multicell_rx", `"tx.chips -> channel -> others -> noise -> radio -> front"`,
		`"tx.chips -> channel -> others -> jammed.in0 -> noise -> radio -> front",
		"other_bits -> other_map -> carriers -> modulate -> level -> shift -> jammed.in1"`,
		"[blocks.noise]", `[blocks.other_bits]
		type = "modem.bits"
		rate = 15.36e6
		rate_times = [2400, 33280]
		[blocks.other_map]
		type = "modem.map"
		[blocks.carriers]
		type = "ofdm.map"
		size = 512
		[blocks.modulate]
		type = "ofdm.modulate"
		prefix = 128
		[blocks.level]
		type = "math.gain"
		db = 16
		[blocks.shift]
		type = "math.mixer"
		frequency_hz = 610e3
		[blocks.jammed]
		type = "math.add"
		[blocks.noise]`)
	sinr := func(settings ...string) float64 {
		return figure(t, flow, "errors", "sinr_db", append(settings, "duration=0.04", "neighbours=[]", "speed_kmh=30")...)
	}
	grake, walsh, fft := sinr("receiver=grake"), sinr("receiver=qlic"), sinr("receiver=qlic", "rx.bins=fft", "rx/cancel.size=256")
	if t.Logf("FFT bins %.1f dB, Walsh bins %.1f dB, grake %.1f dB", fft, walsh, grake); fft < max(grake, walsh)+3 {
		t.Fail()
	}
}

func TestAnyReceiverCanFollowTheCleanedSamples(t *testing.T) {
	flow := edited(t, "multicell_rx", `"rx.symbols -> errors.received",`,
		`"rx.cleaned -> next.samples", "front.cells -> next.cells", "front.response -> next.response", "schedule -> next.schedule", "next.symbols -> errors.received",`,
		"[blocks.out]", "[blocks.next]\ntype = 'grake'\n[blocks.out]")
	grake := edgeSINR(t, "receiver=grake")
	for _, receiver := range cancellers {
		if got := figure(t, flow, "errors", "sinr_db", "duration=0.04", "receiver="+receiver); got < grake+3 {
			t.Errorf("after %s, grake has %.1f dB, and alone %.1f", receiver, got, grake)
		}
	}
}
