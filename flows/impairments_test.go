package flows_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

var downlinkReceivers = []string{"rake", "grake", "qlic", "sec_linear", "smm", "sec"}

func sinrOf(t *testing.T, flow, settings string) float64 {
	t.Helper()
	return flowtest.Get[float64](t, runWith(t, flow, settings), "errors", "sinr_db")
}

func TestASignal20DecibelsStrongerOutsideTheBandCostsUnderHalfADecibel(t *testing.T) {
	flowtest.Long(t)
	blocker := flowtest.Shared(t, "faults/blocker.toml")
	for _, receiver := range downlinkReceivers {
		t.Run(receiver, func(t *testing.T) {
			t.Parallel()
			one := "duration=0.05 snr_db=30 neighbours=[] receiver=" + receiver
			for _, c := range []struct{ flow, scene, clean, spoilt string }{
				{blocker, "receiver=" + receiver, "tone_db=-100", "tone_hz=-2.6e6"},
				{"multicell_rx", one, "", "radio.adjacent_hz=4.95e6 radio.adjacent_db=20"},
				{"multicell_rx", one + " radio.sample_rate=20e6 radio.offset_hz=3e6 tune_hz=3e6", "", "radio.adjacent_hz=-5e6 radio.adjacent_db=20"},
			} {
				if loss := sinrOf(t, c.flow, c.scene+" "+c.clean) - sinrOf(t, c.flow, c.scene+" "+c.spoilt); loss > 0.5 {
					t.Errorf("%s costs %.2f dB", c.spoilt, loss)
				}
			}
		})
	}
}

func TestAnyCarrierWithinReachIsFoundAndCostsNothingInTheMatchedFilter(t *testing.T) {
	flowtest.Long(t)
	for _, standard := range []string{"wcdma", "cdma2000"} {
		t.Run(standard, func(t *testing.T) {
			t.Parallel()
			scene := "duration=0.04 snr_db=26 neighbours=[] receiver=grake standard=" + standard
			clean := sinrOf(t, "multicell_rx", scene)
			// The first few lie near half or all of a pilot's symbol rate, where one carrier can pass for another.
			for _, radio := range []string{"2.5e3", "5e3", "8e3", "-15.3e3", "50e3", "-50e3 radio.inverted=true"} {
				if loss := clean - sinrOf(t, "multicell_rx", scene+" radio.offset_hz="+radio); loss > 0.2 {
					t.Errorf("an offset of %s costs %.2f dB", radio, loss)
				}
			}
		})
	}
}

// Left alone, a phase error of 5° would hold the SINR under 21.2 dB. The pilot's symbols cannot show all of it.
func TestTheCancellersFollowAnOscillatorWithinTheSlot(t *testing.T) {
	t.Parallel()
	const scene = "duration=0.06 snr_db=25 profile=flat speed_kmh=0 neighbours=[] sf=256 users=8 radio.phase_noise_deg=5 receiver="
	for _, receiver := range []string{"sec_linear", "smm", "sec"} {
		result := runWith(t, "multicell_rx", scene+receiver)
		got, predicted := flowtest.Get[float64](t, result, "errors", "sinr_db"), flowtest.Get[float64](t, result, "predicted", "sinr_db")
		if t.Logf("%s: %.1f dB, and predicts %.1f", receiver, got, predicted); got < 27 || math.Abs(got-predicted) > 1 {
			t.Fail()
		}
	}
}

// At 120 km/h, a response that stood still for a slot would err by (2π·0.159)²/24, which is −13.8 dB.
func TestSecFollowsAFastChannelWithinTheSlot(t *testing.T) {
	t.Parallel()
	if got := sinrOf(t, "hsdpa_rx", "duration=0.06 snr_db=30 profile=PB speed_kmh=120 receiver=sec"); got < 16 {
		t.Errorf("it reaches %.1f dB", got)
	}
}

func TestTheSCHCostsACancellerNothing(t *testing.T) {
	t.Parallel()
	const scene = "duration=0.1 snr_db=30 "
	if loss := sinrOf(t, "multicell_rx", scene) - sinrOf(t, "multicell_rx", scene+"tx.broadcast=true others.broadcast=true"); loss > 1 {
		t.Errorf("it costs %.1f dB", loss)
	}
}

func TestEveryReceiverPredictsItsSINRFromSlowToFastAndFromFaintToClear(t *testing.T) {
	flowtest.Long(t)
	for _, receiver := range downlinkReceivers {
		for _, scene := range []string{"flat 3 30", "flat 120 15", "PA 30 0", "PA 120 30", "PB 3 15", "PB 120 0"} {
			t.Run(receiver+" "+scene, func(t *testing.T) {
				t.Parallel()
				words := strings.Fields(scene)
				result := runWith(t, "hsdpa_rx", fmt.Sprintf("duration=0.1 receiver=%s profile=%s speed_kmh=%s snr_db=%s", receiver, words[0], words[1], words[2]))
				got, predicted := flowtest.Get[float64](t, result, "errors", "sinr_db"), flowtest.Get[float64](t, result, "predicted", "sinr_db")
				if math.Abs(got-predicted) > 1 {
					t.Errorf("it reaches %.1f dB, and predicts %.1f", got, predicted)
				}
			})
		}
	}
}

const buried = "duration=0.08 snr_db=20 profile=flat speed_kmh=0 sf=256 users=4 neighbours_users=[6] tx.broadcast=true others.broadcast=true radio.offset_hz=7e3 radio.clock_ppm=5 "

func TestTheFrontEndFindsACellFarBeneathAnother(t *testing.T) {
	t.Parallel()
	result := runWith(t, "multicell_rx", buried+"neighbours=[8] neighbours_db=[18] front.neighbours=[-1]")
	cells := flowtest.Get[[]struct{ Cell int }](t, result, "front/sync", "cells")
	if sinr := flowtest.Get[float64](t, result, "errors", "sinr_db"); len(cells) != 2 || cells[1].Cell != 8 || sinr < 10 {
		t.Errorf("it finds %v, and reaches %.1f dB", cells, sinr)
	}
	_, err := flowtest.Try("multicell_rx", with(strings.Fields(buried+"neighbours=[8] neighbours_db=[18] front.cell=77 front.neighbours=[]")...))
	if err == nil || !strings.Contains(err.Error(), "the cells that show are 8, 0,") {
		t.Errorf("an absent cell gives %v", err)
	}
}

func TestASavedScanGivesTheFrontEndItsCells(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	input, saved := filepath.Join(folder, "signal"), filepath.Join(folder, "scan.json")
	text, err := json.Marshal(map[string]any{"results": runWith(t, "cell_scan", "duration=0.06 save="+input).Results})
	flowtest.Must(t, err)
	flowtest.Must(t, os.WriteFile(saved, text, 0o600))
	result := runWith(t, "multicell_rx", "receiver=rake sf=256 codes=[1] cell=-1 input="+input+" scan="+saved)
	got := fmt.Sprint(flowtest.Get[[]struct {
		Cell  int
		Found bool
	}](t, result, "front/sync", "cells"))
	for _, want := range []string{"{100 true}", "{205 true}", "{317 true}", "{42 true}"} {
		if !strings.Contains(got, want) {
			t.Errorf("it has %s, and lacks %s", got, want)
		}
	}
	_, err = flowtest.Try("multicell_rx", with("receiver=rake", "cell=77", "input="+input, "scan="+saved))
	if err == nil || !strings.HasSuffix(err.Error(), "so give one of those") {
		t.Errorf("a cell that the scan lacks gives %v", err)
	}
}

func TestTuningMovesARecordingsCentreFrequency(t *testing.T) {
	output := filepath.Join(t.TempDir(), "tuned")
	runWith(t, "convert", "tune_hz=-2e5 output="+output+" input="+flowtest.Shared(t, "faults/sec_linear/sector.sigmf-meta"))
	if meta := string(flowtest.Read[byte](t, output+".sigmf-meta")); !strings.Contains(meta, "879800000") {
		t.Errorf("a recording at 880 MHz becomes %s", meta)
	}
}

func TestAnAdjacentCarrierThatIsNotThereGetsAWarning(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]string{"radio.adjacent_db=20": "set adjacent_hz too", "radio.adjacent_hz=-10e6": "wholly outside"} {
		if _, log := flowtest.Logged(t, "hsdpa_rx", with("duration=0.02", setting)); !strings.Contains(log, want) {
			t.Errorf("%s warns %q, want %q", setting, log, want)
		}
	}
}
