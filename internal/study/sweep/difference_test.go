package sweep

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

var oldReceiver = &Baseline{"receiver", "old"}

func onDifferences(rule Rule) Rule {
	rule.Baseline = oldReceiver
	return rule
}

// comparison is a sweep with no flow and no folder, to which a test gives the trials.
func comparison(t *testing.T, rule Rule, receivers ...string) *Sweep {
	t.Helper()
	s, err := newSweep(Plan{Vary: []Axis{{"receiver", receivers}}, Rule: rule, Baseline: oldReceiver}, "", zerolog.Nop())
	flowtest.Must(t, err)
	var points []*point
	for _, v := range s.grid() {
		points = append(points, &point{values: v})
	}
	s.arrange(points)
	return s
}

// model draws one trial of the old receiver and the new.
type model func(random *rand.Rand) (old, fresh entry)

// compare runs a model until the rule stops both points, and returns their difference.
func compare(t *testing.T, rule Rule, draw model, random *rand.Rand) Row {
	t.Helper()
	s := comparison(t, rule, "old", "new")
	for trial := 0; !s.points[0].done || !s.points[1].done; trial++ {
		old, fresh := draw(random)
		old.Trial = trial
		fresh.Trial = trial
		s.count(s.points[0], old)
		s.count(s.points[1], fresh)
	}
	return s.Differences(Whole).Rows[0]
}

func sinr(db float64) entry { return entry{Figures: map[string]float64{"m.sinr_db": db}} }

func errorRate(errors, bits float64) entry {
	return entry{Figures: map[string]float64{"m.ber": errors / bits, "m.bit_errors": errors, "m.bits": bits}}
}

// combining has the SINR of so many Rayleigh branches, against that of one fewer. A sum of L of them has E ln γ = ψ(L),
// and ψ(L) − ψ(L − 1) = 1/(L − 1). Each SINR is measured with an error.
func combining(branches int, errorDB float64) (draw model, gainDB float64) {
	return func(random *rand.Rand) (old, fresh entry) {
		var power float64
		for range branches - 1 {
			power += random.ExpFloat64()
		}
		measure := func(power float64) entry { return sinr(10*math.Log10(power) + errorDB*random.NormFloat64()) }
		return measure(power), measure(power + random.ExpFloat64())
	}, 10 / math.Ln10 / float64(branches-1)
}

// steadyGain is a gain with a normal spread, under fading that is ten times as wide.
func steadyGain(gainDB, spreadDB float64) (model, float64) {
	return func(random *rand.Rand) (old, fresh entry) {
		faded := 10 * spreadDB * random.NormFloat64()
		return sinr(faded), sinr(faded + gainDB + spreadDB*random.NormFloat64())
	}, gainDB
}

// sameNoise sends QPSK at two Eb/N0 through the same noise, so that every error of the stronger is one of the weaker too.
// With one Rayleigh gain a trial the rate is (1 − √(γ/(1 + γ)))/2.
func sameNoise(oldDB, newDB, bits float64, fading bool) (draw model, difference float64) {
	weak, strong := math.Pow(10, oldDB/10), math.Pow(10, newDB/10)
	white := func(snr float64) float64 { return q(math.Sqrt(2 * snr)) }
	difference = white(strong) - white(weak)
	if fading {
		difference = (math.Sqrt(weak/(1+weak)) - math.Sqrt(strong/(1+strong))) / 2
	}
	return func(random *rand.Rand) (old, fresh entry) {
		gain := 1.0
		if fading {
			gain = random.ExpFloat64()
		}
		binomial := func(n, p float64) float64 {
			if n == 0 || p < 1e-12 {
				return 0
			}
			return distuv.Binomial{N: n, P: p, Src: random}.Rand()
		}
		errors := binomial(bits, white(gain*weak))
		return errorRate(errors, bits), errorRate(binomial(errors, white(gain*strong)/white(gain*weak)), bits)
	}, difference
}

func TestPairedIntervalsCoverTheClosedForm(t *testing.T) {
	flowtest.Long(t)
	const sweeps = 2000
	type scene struct {
		draw model
		want float64
	}
	of := func(draw model, want float64) scene { return scene{draw, want} }
	fixed := func(trials int) Rule { return Rule{MinTrials: trials, MaxTrials: trials} }
	byWidth := Rule{Precision: 0.05, MinTrials: 10, MaxTrials: 1000}
	for _, c := range []struct {
		name string
		rule Rule
		scene
	}{
		{"dB, 20 trials", fixed(20), of(combining(4, 0.5))},
		{"dB, stopped on the values", Rule{Precision: 0.2, MinTrials: 10, MaxTrials: 1000}, of(combining(4, 0.5))},
		{"dB, stopped on the difference", onDifferences(Rule{Precision: 0.15, MinTrials: 10, MaxTrials: 1000}), of(combining(4, 0.5))},
		{"dB, stopped on the difference soon after the fewest trials", onDifferences(byWidth), of(steadyGain(1.3, 0.45))},
		{"dB, stopped on a difference of zero", onDifferences(byWidth), of(steadyGain(0, 0.45))},
		{"errors, 10 trials", fixed(10), of(sameNoise(4, 4.5, 2400, false))},
		{"errors, about six that differ", fixed(10), of(sameNoise(8, 9, 4000, false))},
		{"errors, stopped on the values", DefaultRule, of(sameNoise(5.5, 6, 2400, false))},
		{"errors, stopped on the difference", onDifferences(byWidth), of(sameNoise(5.5, 6, 2400, false))},
		{"errors in block fading, 100 trials", fixed(100), of(sameNoise(5, 6, 2400, true))},
		{"errors in block fading, stopped on the difference", onDifferences(byWidth), of(sameNoise(5, 6, 2400, true))},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		var covered, trials int
		for range sweeps {
			row := compare(t, c.rule, c.draw, random)
			trials += row.Trials
			for _, e := range row.Estimates {
				if e.Low <= c.want && c.want <= e.High {
					covered++
				}
			}
		}
		t.Logf("%d pairs on average", trials/sweeps)
		wantCoverage(t, c.name, covered, sweeps)
	}
}

// The trials of one long sweep are dealt out to many short ones, which spares each a folder.
func TestPairedIntervalsOfARealFlowCoverTheClosedForm(t *testing.T) {
	flowtest.Long(t)
	const trials = 2500
	long := open(t, t.TempDir(), 1, "2400", Rule{MinTrials: trials, MaxTrials: trials}, Axis{"ebn0_db", []string{"4", "4.5"}})
	flowtest.Must(t, long.Run(t.Context(), Whole, 2))
	byValue := map[string][]entry{"4": make([]entry, trials), "4.5": make([]entry, trials)}
	_, _, err := readRecord(filepath.Join(long.Folder, "trials.jsonl"), 0, func(e entry) error {
		if e.Resolution == nil {
			byValue[e.Values[0]][e.Trial] = e
		}
		return nil
	})
	flowtest.Must(t, err)
	draw := listed(byValue["4"], byValue["4.5"])
	rule := onDifferences(Rule{Precision: 0.1, MinTrials: 5, MaxTrials: 100})
	want := closedForm("4.5", "qpsk") - closedForm("4", "qpsk")
	var covered, sweeps int
	for dealt := 0; dealt+rule.MaxTrials <= trials; sweeps++ {
		row := compare(t, rule, draw, nil)
		dealt += row.Trials
		if e := row.Estimates["errors.ber"]; e.Low <= want && want <= e.High {
			covered++
		}
	}
	wantCoverage(t, "awgn_ber, stopped on the difference", covered, sweeps)
}

// listed is a model that gives these trials in turn.
func listed(old, fresh []entry) model {
	trial := -1
	return func(*rand.Rand) (entry, entry) {
		trial++
		return old[trial%len(old)], fresh[trial%len(fresh)]
	}
}

func wantEstimate(t *testing.T, got Estimate, value, half float64) {
	t.Helper()
	if !(math.Abs(got.Value-value) < 1e-4*half && math.Abs(got.High-value-half) < 1e-4*half && math.Abs(value-got.Low-half) < 1e-4*half) {
		t.Errorf("got %+v, want %g ± %g", got, value, half)
	}
}

// Student's own example, the hours of sleep that ten patients gained from two drugs: 1.58, from 0.7001 to 2.4599.
func TestStudentsSleepData(t *testing.T) {
	const offset = 1e7 // which must cost no digits
	var old, fresh []entry
	for _, hours := range [][2]float64{{0.7, 1.9}, {-1.6, 0.8}, {-0.2, 1.1}, {-1.2, 0.1}, {-0.1, -0.1}, {3.4, 4.4}, {3.7, 5.5}, {0.8, 1.6}, {0, 4.6}, {2, 3.4}} {
		old = append(old, sinr(offset+hours[0]))
		fresh = append(fresh, sinr(offset+hours[1]))
	}
	wantEstimate(t, compare(t, Rule{MinTrials: 10, MaxTrials: 10}, listed(old, fresh), nil).Estimates["m.sinr_db"], 1.58, 0.87989)
}

// Both rates are the same in every trial, so only the rule of three is left, however the numbers of bits differ.
func TestRatesArePooledOverUnequalNumbersOfBits(t *testing.T) {
	old := []entry{errorRate(10, 1000), errorRate(30, 3000)}
	fresh := []entry{errorRate(120, 4000), errorRate(60, 2000)}
	wantEstimate(t, compare(t, Rule{MinTrials: 2, MaxTrials: 2}, listed(old, fresh), nil).Estimates["m.ber"], 0.02, -math.Log(0.05)/4000)
}

func TestADifferenceThatIsAlwaysZeroStopsByTheRuleOfThree(t *testing.T) {
	same := []entry{sinr(3), sinr(11.7), sinr(-2)}
	row := compare(t, onDifferences(DefaultRule), listed(same, same), nil)
	if row.Trials != 60 || row.Estimates["m.sinr_db"] != (Estimate{Trials: 60}) || !row.identical["m.sinr_db"] { // 3/60 is the precision
		t.Errorf("%+v", row)
	}
	none := []entry{errorRate(0, 1000)}
	row = compare(t, onDifferences(DefaultRule), listed(none, none), nil)
	wantEstimate(t, row.Estimates["m.ber"], 0, 2.9957e-6)
}

func TestAPointWithNothingRandomServesEveryTrialOfTheOther(t *testing.T) {
	constant := sinr(10)
	constant.Unseeded = true
	random := []entry{sinr(11), sinr(12), sinr(13)}
	const half = 4.302653 / 1.7320508 // t·s/√n
	for _, rule := range []Rule{{MinTrials: 3, MaxTrials: 3}, onDifferences(Rule{MinTrials: 3, MaxTrials: 3})} {
		wantEstimate(t, compare(t, rule, listed([]entry{constant}, random), nil).Estimates["m.sinr_db"], 2, half)
		wantEstimate(t, compare(t, rule, listed(random, []entry{constant}), nil).Estimates["m.sinr_db"], -2, half)
		row := compare(t, rule, listed([]entry{constant}, []entry{constant}), nil)
		if e := row.Estimates["m.sinr_db"]; row.Trials != 1 || e.Value != 0 || !math.IsNaN(e.Low) {
			t.Errorf("two such points give %+v", row)
		}
	}
}

func TestTheOrderOfTrialsChangesNoDifference(t *testing.T) {
	const trials = 100
	random := rand.New(rand.NewPCG(3, 4))
	var record []entry
	for trial := range trials {
		faded := 0.3 * random.NormFloat64()
		for receiver, spread := range []float64{0, 0.1, 0.6} {
			e := sinr(faded + spread*random.NormFloat64())
			e.Trial = trial
			e.Seed = uint64(receiver)
			record = append(record, e)
		}
	}
	byWidth := Rule{Precision: 0.05, MinTrials: 5, MaxTrials: trials}
	for _, rule := range []Rule{byWidth, onDifferences(byWidth)} {
		replay := func() []Table {
			random.Shuffle(len(record), reflect.Swapper(record))
			s := comparison(t, rule, "old", "near", "far")
			for _, e := range record {
				s.count(s.points[e.Seed], e)
				s.Differences(Whole) // as the live table does
			}
			return []Table{s.Table(Whole), s.Differences(Whole)}
		}
		want := replay()
		points, pairs := want[0].Rows, want[1].Rows
		if points[1].Trials >= points[2].Trials || pairs[1].Trials != min(points[0].Trials, points[2].Trials) {
			t.Errorf("the points have %+v, and the pairs %+v", points, pairs)
		}
		if rule.Baseline != nil && points[0].Trials != points[2].Trials {
			t.Errorf("the baseline has %d trials, and its slowest point %d", points[0].Trials, points[2].Trials)
		}
		for range 20 {
			if got := replay(); !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, want %+v", got, want)
			}
		}
	}
}

func TestABaselineIsFoundHoweverItIsSpelt(t *testing.T) {
	plan := Plan{Vary: []Axis{
		{"rx.fingers", []string{"5", "0.3", "1000"}}, {"gains", []string{"[-9,0]", "[-9]"}},
		{"input", []string{"in/a,1.sigmf-meta", "in/b.cf32", "out/b.cf32"}},
	}}
	for text, want := range map[string]string{
		"rx.fingers=5.0": "5", "rx.fingers=1e3": "1000", "rx.fingers= .30": "0.3", "gains=[-9.0, 0]": "[-9,0]", "gains=-9": "[-9]",
		"input=a,1": "in/a,1.sigmf-meta", "input=./in/b.cf32": "in/b.cf32",
		"input=b.cf32": "", "input=1": "", "rx.fingers=6": "", "rx.fingers": "", "fingers=5": "",
	} {
		if b, err := plan.FindBaseline(text); (err == nil) != (want != "") || err == nil && b.Value != want {
			t.Errorf("%s gives %v, %v", text, b, err)
		}
	}
}
