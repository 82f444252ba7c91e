package sweep

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

func q(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// closedForm is the bit error rate of Gray-coded QPSK and 16QAM.
func closedForm(ebn0DB, modulation string) float64 {
	db, _ := strconv.ParseFloat(ebn0DB, 64)
	ebn0 := math.Pow(10, db/10)
	if d := math.Sqrt(0.8 * ebn0); modulation == "16qam" {
		return (3*q(d) + 2*q(3*d) - q(5*d)) / 4
	}
	return q(math.Sqrt(2 * ebn0))
}

func open(t *testing.T, folder string, seed uint64, bits string, rule Rule, vary ...Axis) *Sweep {
	t.Helper()
	plan := Plan{Flow: "awgn_ber", Seed: seed, Set: map[string]string{"bits": bits}, Vary: vary, Rule: rule}
	s, err := Open(t.Context(), "awgn_ber", graph.Options{Stock: flows.FS}, plan, folder)
	flowtest.Must(t, err)
	t.Cleanup(s.Close)
	return s
}

func TestTheCurveFollowsTheClosedFormBelowOneInAHundredThousand(t *testing.T) {
	for modulation, values := range map[string][]string{"qpsk": {"0", "4", "8", "9.7"}, "16qam": {"4", "10", "13.6"}} {
		s := open(t, t.TempDir(), 1, "1200000", DefaultRule, Axis{"ebn0_db", values}, Axis{"modulation", []string{modulation}})
		flowtest.Must(t, s.Run(t.Context(), Whole, 2))
		var want float64
		for _, row := range s.Table(Whole).Rows {
			e := row.Estimates["errors.ber"]
			if want = closedForm(row.Values[0], modulation); math.Abs(e.Value-want) > 3.5*math.Sqrt(want/e.Total) || row.Stop != "met" {
				t.Errorf("%v: %+v, against %.4g", row.Values, e, want)
			}
		}
		if want > 1e-5 {
			t.Errorf("%s ends at %.2g", modulation, want)
		}
	}
}

// wantCoverage allows for the chance in so many sweeps, and a point more.
func wantCoverage(t *testing.T, name string, covered, sweeps int) {
	t.Helper()
	share := float64(covered) / float64(sweeps)
	if t.Logf("%s: %.1f%% of %d", name, 100*share, sweeps); math.Abs(share-0.95) > 0.01+3*math.Sqrt(0.95*0.05/float64(sweeps)) {
		t.Fail()
	}
}

func TestTheIntervalsCoverTheClosedForm(t *testing.T) {
	flowtest.Long(t)
	const sweeps = 400
	covered := 0
	for seed := range uint64(sweeps) {
		s := open(t, t.TempDir(), seed, "2400", Rule{Errors: 100, MinTrials: 10, MaxTrials: 100}, Axis{"ebn0_db", []string{"5.5"}})
		flowtest.Must(t, s.Run(t.Context(), Whole, 2))
		if e, want := s.Table(Whole).Rows[0].Estimates["errors.ber"], closedForm("5.5", "qpsk"); e.Low <= want && want <= e.High {
			covered++
		}
	}
	wantCoverage(t, "awgn_ber", covered, sweeps)
}

// With one Rayleigh gain a trial, the rate is (1 − √(γ/(1 + γ)))/2, and most errors come from a few trials.
func TestTheIntervalsAllowForFading(t *testing.T) {
	const sweeps, trials, bits, snr = 2000, 200, 1e6, 10
	random, want, covered := rand.New(rand.NewPCG(1, 2)), (1-math.Sqrt(snr/(1.0+snr)))/2, 0
	for range sweeps {
		m := moments{rate: true}
		for range trials {
			m.add(math.Round(bits*q(math.Sqrt(2*snr*random.ExpFloat64()))), bits)
		}
		if e := m.estimate(); e.Low <= want && want <= e.High {
			covered++
		}
	}
	wantCoverage(t, "block fading", covered, sweeps)
}

func TestNoErrorsGiveTheRuleOfThree(t *testing.T) {
	m := moments{rate: true}
	for range 10 {
		m.add(0, 1e5)
	}
	if e := m.estimate(); !e.IsBound() || math.Abs(e.High/3e-6-1) > 0.01 {
		t.Errorf("%+v", e)
	}
}

func TestTheOrderOfTrialsAndAnyDamageChangeNoResult(t *testing.T) {
	rule, axis := Rule{Errors: 60, MinTrials: 3, MaxTrials: 25}, Axis{"ebn0_db", []string{"3", "5", "9"}}
	finish := func(folder string) string {
		s := open(t, folder, 1, "1200", rule, axis)
		flowtest.Must(t, s.Run(t.Context(), Whole, 3))
		merged, err := Merge(folder, nil, nil, zerolog.Nop())
		flowtest.Must(t, err)
		return string(s.Table(Whole).csv()) + string(merged.Table(Whole).csv())
	}
	folder := t.TempDir()
	want, path := finish(folder), filepath.Join(folder, "trials.jsonl")
	lines := slices.Collect(strings.Lines(string(flowtest.Read[byte](t, path))))
	rapid.Check(t, func(r *rapid.T) {
		text := []byte(strings.Join(rapid.Permutation(lines).Draw(r, "order"), ""))
		text[rapid.IntRange(0, len(text)-1).Draw(r, "flipped")] ^= 1
		flowtest.Must(t, os.WriteFile(path, text[:rapid.IntRange(0, len(text)).Draw(r, "kept")], 0o600))
		if got := finish(folder); got != want {
			r.Fatalf("got\n%s\nwant\n%s", got, want)
		}
	})
}

func TestATornLineLosesNoOtherTrial(t *testing.T) {
	folder, rule := t.TempDir(), Rule{MinTrials: 2, MaxTrials: 20}
	flowtest.Must(t, open(t, folder, 1, "1200", rule).Run(t.Context(), Whole, 1))
	path := filepath.Join(folder, "trials.jsonl")
	flowtest.Must(t, os.Truncate(path, int64(len(flowtest.Read[byte](t, path))-9)))
	if _, trials := open(t, folder, 1, "1200", rule).Standing(Whole); trials != 19 {
		t.Errorf("%d trials are left", trials)
	}
}

func TestRangesAndLists(t *testing.T) {
	for text, want := range map[string]string{
		"0:2:10": "0 2 4 6 8 10", "-0.3:0.1:0.1": "-0.3 -0.2 -0.1 0 0.1", "3:-1:1,7": "3 2 1 7", "0:4:10": "0 4 8", "[1,2], [3]": "[1,2] [3]", "tcp://a:1,b": "tcp://a:1 b",
		"0:10": "", "0:0:1": "", "5:1:0": "", "a,a": "", "": "", "0:1e-9:1": "",
	} {
		if axis, err := ParseAxis("x", text); err == nil && strings.Join(axis.Values, " ") != want || (err == nil) != (want != "") {
			t.Errorf("%q gives %q, %v", text, axis.Values, err)
		}
	}
}

func FuzzAxis(f *testing.F) {
	f.Add("0:2:10,[1,2],x")
	f.Fuzz(func(t *testing.T, text string) {
		if axis, err := ParseAxis("x", text); err == nil && (len(axis.Values) == 0 || len(axis.Values) > MaxPoints+len(text)+1) {
			t.Errorf("%d values", len(axis.Values))
		}
	})
}

func FuzzRecord(f *testing.F) {
	f.Add([]byte("{\"crc\":2745614147,\"entry\":{}}\n{"))
	path := filepath.Join(f.TempDir(), "trials.jsonl")
	f.Fuzz(func(t *testing.T, text []byte) {
		flowtest.Must(t, os.WriteFile(path, text, 0o600))
		if end, _, _ := readRecord(path, 0, func(entry) error { return nil }); end > int64(len(text)) || end > 0 && text[end-1] != '\n' {
			t.Errorf("it stops at byte %d", end)
		}
	})
}
