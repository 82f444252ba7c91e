package flows_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

const burstSymbols = 4 * 8192

// uplink runs five bursts, unless told otherwise, and returns the symbols and the warnings too.
func uplink(t *testing.T, settings string) (result *graph.Result, symbols []complex64, warnings string) {
	t.Helper()
	output := filepath.Join(t.TempDir(), "symbols.cf32")
	o := with(append([]string{"duration=0.0024", "output=" + output}, strings.Fields(settings)...)...)
	result, warnings = flowtest.Logged(t, "uplink_rx", o)
	symbols = flowtest.Read[complex64](t, output)
	if energy := vec.Energy(symbols); !dsp.PositiveFinite(energy) {
		t.Fatalf("%s: the symbols' energy is %v", settings, energy)
	}
	return result, symbols, warnings
}

func uplinkSINR(t *testing.T, settings string) float64 {
	t.Helper()
	result, _, _ := uplink(t, settings)
	return flowtest.Get[float64](t, result, "errors", "sinr_db")
}

func TestUplinkCancellationReachesTheMatchedFilterBound(t *testing.T) {
	t.Parallel()
	// Four antennas gather 6 dB. Subcarriers fade apart, and their errors average to 4/3 of that.
	for settings, bound := range map[string]float64{
		"": 22, "rx.decisions=hard snr_db=20": 26, "rx.feedback=true": 22, "users=2 transmitters=2 snr_db=19": 22, "taps=32": 22,
		"prefix=32 rx/window.cyclic=true": 22, "waveform=mc modulation=qpsk rx/detect.gain=subcarrier unused=12": 20.8,
	} {
		if got := uplinkSINR(t, settings); got < bound-1 || got > bound+0.5 {
			t.Errorf("%s: %.1f dB, against a bound of %.1f", settings, got, bound)
		}
	}
}

func TestEachUplinkMethodGainsOnTheLast(t *testing.T) {
	t.Parallel()
	for _, waveform := range []string{"waveform=sc ", "waveform=mc "} {
		last := math.Inf(-1)
		for _, method := range []string{"fde", "ocdt_w1", "ocdt_sic rx.scope=within", "ocdt_pic"} {
			got := uplinkSINR(t, waveform+"receiver="+method)
			if got < last+1.5 {
				t.Errorf("%s%s: %.1f dB, after %.1f", waveform, method, got, last)
			}
			last = got
		}
		if cut, guarded := uplinkSINR(t, waveform+"receiver=ocdt_w1 spread=0"), uplinkSINR(t, waveform+"receiver=cp_fde"); math.Abs(cut-guarded) > 0.5 {
			t.Errorf("%sthe cut gives %.1f dB, and a cyclic prefix %.1f", waveform, cut, guarded)
		}
	}
	if plain, fed := uplinkSINR(t, ""), uplinkSINR(t, "rx.feedback=true"); fed < plain+0.1 {
		t.Errorf("decision feedback takes %.2f dB to %.2f", plain, fed)
	}
}

func TestTheDecoderHelpsTheCanceller(t *testing.T) {
	t.Parallel()
	for settings, sound := range map[string]bool{"rx.decisions=soft": false, "interleaver=random": true, "interleaver=block": true} {
		result, _, _ := uplink(t, "coded=true modulation=qpsk users=6 snr_db=0 duration=0 rx.passes=4 "+settings)
		if wrong := flowtest.Get[int](t, result, "decoded", "bit_errors"); (wrong < 10) != sound {
			t.Errorf("%s: %d bits are wrong", settings, wrong)
		}
	}
}

func TestUplinkFaultsGiveAWarningAndSensibleSymbols(t *testing.T) {
	t.Parallel()
	for _, receiver := range []string{"fde", "ocdt_w1", "ocdt_w2", "ocdt_sic", "ocdt_sic rx.scope=within waveform=mc", "ocdt_pic", "ocdt_pic rx.feedback=true waveform=mc"} {
		signal := filepath.Join(t.TempDir(), "signal")
		check := func(settings, warning string, bursts int, zero func(i int) bool) {
			t.Helper()
			_, symbols, warnings := uplink(t, "receiver="+receiver+" "+settings)
			if !strings.Contains(warnings, warning) || len(symbols) != bursts*burstSymbols {
				t.Fatalf("%s %s: %d symbols, and the warnings %s", receiver, settings, len(symbols), warnings)
			}
			for i, z := range symbols {
				if zero(i) && z != 0 || vec.Norm(z) > 1e3 {
					t.Fatalf("%s %s: symbol %d is %v", receiver, settings, i, z)
				}
			}
		}
		check("users_db=[0,-1000,0] save="+signal, "stream 1 is silent", 5, func(i int) bool { return i%4 == 1 })
		check("users/tx.skip=[2]", "a burst is missing", 5, func(i int) bool { return i/burstSymbols == 2 })
		check("users/tx.skip=[4]", "a burst is missing", 5, func(i int) bool { return i/burstSymbols == 4 })
		check("users/tx.skip=[0]", "any burst before it was missed", 4, func(int) bool { return false })
		check("antennas=2", "4 streams outnumber the 2 antennas", 5, func(int) bool { return false })
		samples := flowtest.Read[complex64](t, signal+".sigmf-data")[:4*(1000+9728+5000)]
		samples[4*3000], samples[4*4000] = complex(float32(math.NaN()), 0), complex(0, float32(math.Inf(1)))
		flowtest.Must(t, os.WriteFile(signal+".sigmf-data", numeric.View[byte](samples), 0o600))
		check("input="+signal, "ends in mid-burst", 2, func(i int) bool { return i > burstSymbols+4*4000 })
	}
}

func TestUplinkSymbolsThatBelieTheTrainingGiveAWarning(t *testing.T) {
	t.Parallel()
	signal, cut := filepath.Join(t.TempDir(), "signal"), filepath.Join(t.TempDir(), "cut.cf32")
	if _, _, warnings := uplink(t, "save="+signal); warnings != "" {
		t.Errorf("a sound signal gives %s", warnings)
	}
	samples := flowtest.Read[complex64](t, signal+".sigmf-data")
	clear(samples[4*14000 : 4*17000])
	flowtest.Must(t, os.WriteFile(cut, numeric.View[byte](samples), 0o600))
	const worse = "far worse than its training"
	for settings, want := range map[string]string{
		"input=" + signal + " waveform=mc": worse, "input=" + signal + " modulation=qpsk": worse,
		"input=" + cut + " sample_rate=20e6 recording.antennas=4": "silent stretch", "receiver=ocdt_w1 rx.size=32 taps=32": "under twice as long as the channel",
	} {
		if _, _, warnings := uplink(t, settings); !strings.Contains(warnings, want) {
			t.Errorf("%s gives %q", settings, warnings)
		}
	}
}

func TestAMissedBurstOrASlipSpoilsNoOtherBurst(t *testing.T) {
	t.Parallel()
	signal := filepath.Join(t.TempDir(), "signal")
	_, whole, _ := uplink(t, "save="+signal)
	_, missed, _ := uplink(t, "users/tx.skip=[2]")
	samples := flowtest.Read[complex64](t, signal+".sigmf-data")
	slipped := slices.Insert(samples, 4*(1000+2*9728-100), signals.Noise(1, 4*3000)...)
	flowtest.Must(t, os.WriteFile(signal+".sigmf-data", numeric.View[byte](slipped), 0o600))
	_, late, _ := uplink(t, "input="+signal)
	for name, got := range map[string][]complex64{"a missed burst": missed, "a slip": late} {
		vec.ScaleAdd(got, whole, -1)
		if difference := vec.Energy(got[3*burstSymbols:]) / (2 * burstSymbols); len(got) != len(whole) || difference > 1e-4 {
			t.Errorf("after %s the symbols differ by %.1f dB", name, dsp.DB(float64(difference)))
		}
	}
}

func TestUplinkSettingsThatCannotWorkAreRefusedByName(t *testing.T) {
	for settings, want := range map[string]string{
		"rx.size=256 rx.cut=128":                       "head: cutting 128 from the head and 128 from the tail leaves nothing",
		"rx.size=1000":                                 "size: 1000 is not a power of two",
		"receiver=cp_fde prefix=0":                     "no cyclic prefix",
		"receiver=ocdt_sic rx.scope=within coded=true": "needs a whole burst",
		"bits_output=bits":                             "no effect unless coded is true",
		"bits=2":                                       `no var "bits"`,
		"users_db=[-1000]":                             "there is no burst",
	} {
		if _, err := flowtest.Try("uplink_rx", with(strings.Fields(settings)...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", settings, err)
		}
	}
}

// Each scene runs past the estimator's lag of 32 bursts, or has a user who is near the edge of being found.
func TestTheUplinkGivesTheSameBytesOnAnyNumberOfThreads(t *testing.T) {
	t.Parallel()
	for _, scene := range []string{
		"duration=0.02 users=2 antennas=2 offsets_hz=[700,-90]",
		"duration=0.005 receiver=ocdt_w2 users=3 users_db=[0,0,-33] waveform=mc unused=4",
		"duration=0.005 receiver=ocdt_sic rx.scope=within rx.feedback=true users=2 antennas=2 offsets_hz=[300]",
		"duration=0.005 receiver=cp_fde coded=true users=2 antennas=2",
	} {
		run := func(threads int, chunkSeed uint64) []byte {
			output := filepath.Join(t.TempDir(), "symbols.cf32")
			o := with(append(strings.Fields(scene), "output="+output)...)
			o.Threads, o.ChunkSeed = threads, chunkSeed
			flowtest.Run(t, "uplink_rx", o)
			return flowtest.Read[byte](t, output)
		}
		want := run(1, 0)
		for threads, chunkSeed := range map[int]uint64{2: 1, 8: 2, 64: 0} {
			if len(want) == 0 || !slices.Equal(run(threads, chunkSeed), want) {
				t.Errorf("%s: the %d bytes change on %d threads", scene, len(want), threads)
			}
		}
	}
}
