package flows_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

func figure(t *testing.T, flow, block, key string, settings ...string) float64 {
	t.Helper()
	return flowtest.Get[float64](t, flowtest.Run(t, flow, with(settings...)), block, key)
}

// periodSINRs returns the SINR in dB of each run of size symbols, with no gain fitted.
func periodSINRs(got, sent []complex64, size int) (sinrs []float64) {
	for start := 0; start+size <= min(len(got), len(sent)); start += size {
		miss := slices.Clone(got[start:][:size])
		vec.ScaleAdd(miss, sent[start:][:size], -1)
		sinrs = append(sinrs, dsp.DB(float64(vec.Energy(sent[start:][:size])/vec.Energy(miss))))
	}
	return sinrs
}

func TestPredictedSINRIsWithinADecibelOfMeasured(t *testing.T) {
	flowtest.Long(t)
	for _, c := range []string{
		"mimo_rx", "mimo_rx rx.fingers=12", "mimo_rx rx.fingers=12 rx/select.criterion=each", "mimo_rx receiver=rake",
		"mimo_rx schedule.vary=[pci,codes,modulation,streams] swing_db=3",
		"hsdpa_rx", "hsdpa_rx rx.fingers=8 rx/select.super=2", "hsdpa_rx rx.fingers=12 rx.covariance=data", "hsdpa_rx rx.fingers=12 rx.covariance=pilot",
		"hsdpa_rx rx.covariance=pilot", "hsdpa_rx rx.weights=frequency", "hsdpa_rx rx.weights=gauss_seidel rx.structure=rake",
		"hsdpa_rx antennas=1 speed_kmh=120", "hsdpa_rx antennas=2 speed_kmh=120", "hsdpa_rx antennas=3", "hsdpa_rx antennas=4 neighbours=[5,6,7]",
		"diversity_rx", "diversity_rx diversity=alamouti", "handoff_rx",
	} {
		t.Run(c, func(t *testing.T) {
			t.Parallel()
			words := strings.Fields(c)
			// The prediction is for a slot, so both meters take a slot at a time.
			result := flowtest.Run(t, words[0], with(append(words[1:], "duration=0.06", "errors.interval_s=0.0006667", "predicted.interval_s=0")...))
			measured, predicted := flowtest.Get[float64](t, result, "errors", "sinr_db"), flowtest.Get[float64](t, result, "predicted", "sinr_db")
			if math.Abs(measured-predicted) > 1 || measured < -3 {
				t.Errorf("measured %.2f dB, predicted %.2f dB", measured, predicted)
			}
		})
	}
}

func TestRefinedWeightsAndTheCompactCovarianceCostNextToNothing(t *testing.T) {
	flowtest.Long(t)
	for _, c := range []string{
		"mimo_rx", "mimo_rx snr_db=40 speed_kmh=10", "mimo_rx schedule.vary=[pci,codes,modulation,streams] swing_db=6",
		"mimo_rx profile=flat speed_kmh=0 snr_db=50", "mimo_rx rx/covariance.method=data", "hsdpa_rx speed_kmh=3 snr_db=35", "hsdpa_rx rx.fingers=12", "diversity_rx diversity=alamouti",
	} {
		t.Run(c, func(t *testing.T) {
			t.Parallel()
			words := append(strings.Fields(c), "duration=0.06")
			quick := flowtest.Run(t, words[0], with(words[1:]...))
			exact := flowtest.Run(t, words[0], with(append(words[1:], "rx.weights=direct", "rx/covariance.compact=false")...))
			for _, meter := range []string{"errors", "predicted"} {
				if got, want := flowtest.Get[float64](t, quick, meter, "sinr_db"), flowtest.Get[float64](t, exact, meter, "sinr_db"); !(got > want-0.03 && got < want+0.1) { // stopping early helps a little where R is noisy
					t.Errorf("%s: %.3f dB, and %.3f dB with exact weights", meter, got, want)
				}
			}
		})
	}
}

func TestTwelveGreedyFingersBeatTheStrongestOnTheOutsideRecording(t *testing.T) {
	var sent []complex64
	for pair := range slices.Chunk(flowtest.Read[int8](t, flowtest.Shared(t, "recordings/hsdpa.truth")), 2) {
		sent = append(sent, complex(float32(pair[0]), float32(pair[1]))/complex(float32(math.Sqrt(10)), 0))
	}
	sinr := func(rule string) float64 {
		output := filepath.Join(t.TempDir(), "symbols.cf32")
		flowtest.Run(t, "hsdpa_rx", with("input="+flowtest.Shared(t, "recordings/hsdpa.sigmf-meta"), "cell=507", "neighbours=[65]",
			"rx.fingers=12", "rx.rule="+rule, "output="+output))
		return stat.Mean(periodSINRs(flowtest.Read[complex64](t, output), sent, 4800)[1:], nil)
	}
	greedy, strongest := sinr("increment"), sinr("strongest")
	if t.Logf("greedy %.2f dB, strongest %.2f dB", greedy, strongest); greedy < 7.7 || greedy <= strongest {
		t.Fail()
	}
}

func TestTheRatioIsFollowedAsThePowerSteps(t *testing.T) {
	for _, modulation := range []string{"qpsk", "16qam", "64qam"} {
		if rms := figure(t, "mimo_rx", "ratio", "rms_error_db", "duration=0.1", "swing_db=3", "modulation="+modulation); rms > 0.3 {
			t.Errorf("%s: the error is %.2f dB rms", modulation, rms)
		}
	}
}

func TestFeedbackAndAlamoutiBeatAFixedPrecoder(t *testing.T) {
	ber := func(way string) float64 {
		return figure(t, "diversity_rx", "errors", "ber", "diversity="+way, "profile=flat", "speed_kmh=10", "snr_db=15", "duration=0.4")
	}
	if fixed, alamouti, closed := ber("fixed"), ber("alamouti"), ber("closed_loop"); alamouti > fixed/2 || closed > fixed/2 {
		t.Errorf("the bit error rates are %.4f fixed, %.4f with Alamouti's code and %.4f with feedback", fixed, alamouti, closed)
	}
}

func TestTheFeedbackLoopGivesTheSameResultsAtAnyThreadCount(t *testing.T) {
	run := func(threads int) string {
		o := with("duration=0.05", "speed_kmh=30")
		o.Threads, o.ChunkSeed = threads, uint64(threads-1)
		return fmt.Sprintf("%s", flowtest.Run(t, "diversity_rx", o).Results["errors"])
	}
	if one, four := run(1), run(4); one != four {
		t.Errorf("one thread gives %s, and four %s", one, four)
	}
}

// withSoftBits returns a copy of mimo_rx whose output is the receiver's soft bits.
func withSoftBits(t *testing.T) string {
	return edited(t, "mimo_rx", `"rx.symbols -> out"`, `"rx.llrs -> out"`)
}

// With calibrated ratios L, a bit is wrong with the chance 1/(1 + e^|L|).
func TestSoftBitsPredictTheirOwnErrorRate(t *testing.T) {
	output := filepath.Join(t.TempDir(), "llrs.raw")
	wrong := figure(t, withSoftBits(t), "errors", "bit_errors", "duration=0.06", "swing_db=3", "schedule.vary=[modulation,codes]", "output="+output)
	expected := 0.0
	for _, llr := range flowtest.Read[float32](t, output) {
		if llr != 0 {
			expected += 1 / (1 + math.Exp(math.Abs(float64(llr))))
		}
	}
	if math.Abs(expected/wrong-1) > 0.15 {
		t.Errorf("%.0f bits are wrong, and their ratios expect %.0f", wrong, expected)
	}
}

const (
	slotValues  = 5120 * 2 // on two antennas
	slotSymbols = 160 * 10
)

// record returns 80 ms of hsdpa_rx's antenna signal. The same seed sends the same symbols.
func record(t *testing.T, settings ...string) []complex64 {
	path := filepath.Join(t.TempDir(), "signal.cf32")
	flowtest.Run(t, "hsdpa_rx", with(append(settings, "duration=0.08", "neighbours=[]", "save="+path)...))
	return flowtest.Read[complex64](t, path)
}

func receive(t *testing.T, signal []complex64) (symbols []complex64, erased int, log string) {
	input, output := filepath.Join(t.TempDir(), "signal.cf32"), filepath.Join(t.TempDir(), "symbols.cf32")
	flowtest.Must(t, os.WriteFile(input, numeric.View[byte](signal), 0o600))
	o := with("input="+input, "output="+output, "recording.sample_rate=7.68e6", "recording.antennas=2")
	result, log := flowtest.Logged(t, "hsdpa_rx", o)
	streams := flowtest.Get[[]map[string]float64](t, result, "predicted", "streams")
	return flowtest.Read[complex64](t, output), int(streams[0]["erased_slots"]), log
}

// sentSymbols reads them off a clean signal.
func sentSymbols(t *testing.T) []complex64 {
	symbols, _, _ := receive(t, record(t, "profile=flat", "snr_db=60", "speed_kmh=0"))
	return symbols
}

func TestAFaultErasesItsSlotsAndTheReceiverRecovers(t *testing.T) {
	sent, clean, stranger := sentSymbols(t), record(t), record(t, "cell=99")
	symbols, erased, log := receive(t, clean)
	if erased != 0 || log != "" {
		t.Fatalf("a sound recording has %d erased slots: %s", erased, log)
	}
	want := periodSINRs(symbols, sent, slotSymbols)
	const from, to = 50*slotValues + 9000, 62*slotValues + 9000 // within slots 50 and 62
	for name, c := range map[string]struct {
		spoil   func(x []complex64)
		last    int // slot that is spoilt
		warning string
	}{
		"silence":   {func(x []complex64) { clear(x[from:to]) }, 62, "the signal is silent"},
		"a NaN":     {func(x []complex64) { x[from] = complex(float32(math.NaN()), 0) }, 50, "not finite"},
		"impulse":   {func(x []complex64) { x[from] = 1000 }, 50, "an impulse"},
		"lost cell": {func(x []complex64) { copy(x[from:to], stranger[from:]) }, 62, "pilot is lost"},
		"clipping": {func(x []complex64) {
			for i, v := range vec.Floats(x[from:to]) {
				vec.Floats(x[from:to])[i] = max(-3, min(30*v, 3))
			}
		}, 62, "clipped"},
	} {
		signal := slices.Clone(clean)
		c.spoil(signal)
		symbols, erased, log := receive(t, signal)
		zeros := 0
		for slot, got := range periodSINRs(symbols, sent, slotSymbols) {
			silent := vec.Energy(symbols[slot*slotSymbols:][:slotSymbols]) == 0
			if silent {
				zeros++
			}
			// A slot in which the cell is there for a moment only may count as lost, and take its neighbour with it.
			if edge := name == "lost cell" && (slot == 49 || slot == c.last+1); !edge && silent != (slot >= 50 && slot <= c.last) {
				t.Errorf("%s: slot %d is erased: %v", name, slot, silent)
			}
			if (slot < 48 || slot > c.last+3) && !(got > want[slot]-1.5) {
				t.Errorf("%s: slot %d has %.1f dB, and %.1f without the fault", name, slot, got, want[slot])
			}
		}
		if len(symbols) != len(sent) && len(symbols) != len(sent)-10 || erased != zeros || strings.Count(log, c.warning) != 1 {
			t.Errorf("%s: %d symbols for %d, %d slots of zeros and %d of zero quality\n%s", name, len(symbols), len(sent), zeros, erased, log)
		}
	}
}

func TestTheEstimateFollowsPathsThatAppearAndVanish(t *testing.T) {
	paths := func(delays string) []complex64 {
		return record(t, "channel/fading.profile=custom", "channel/fading.powers_db=[0,-3,-3]", "channel/fading.delays_ns="+delays)
	}
	sent, before, after := sentSymbols(t), paths("[0,400,1500]"), paths("[0,2900,830]")
	symbols, _, _ := receive(t, after)
	want := periodSINRs(symbols, sent, 15*slotSymbols)
	symbols, erased, _ := receive(t, slices.Concat(before[:45*slotValues], after[45*slotValues:]))
	got := periodSINRs(symbols, sent, 15*slotSymbols)
	for frame := 4; frame < len(got); frame++ { // from 10 ms after the change
		if got[frame] < want[frame]-1 || erased > 0 {
			t.Errorf("frame %d has %.1f dB, and %.1f with those paths all along", frame, got[frame], want[frame])
		}
	}
}

func TestTheSignalsScaleDoesNotMatter(t *testing.T) {
	signal := record(t)
	want, _, _ := receive(t, signal)
	for _, scale := range []float32{0x1p-40, 0x1p55} { // in turn, so 2⁻⁴⁰ and then 2¹⁵
		vec.Scale(signal, signal, scale)
		got, _, _ := receive(t, signal)
		if sinr := periodSINRs(got, want, len(want))[0]; !(sinr > 40) {
			t.Errorf("after scaling by %g the symbols agree to %.0f dB", scale, sinr)
		}
	}
}
