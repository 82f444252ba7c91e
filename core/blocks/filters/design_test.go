package filters_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/window"
	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

const (
	rateHz = 48e3
	// middle is where an impulse lies among twice as many items. No response here reaches their ends.
	middle = 512
)

func impulse[T float32 | complex64](t *testing.T) flowtest.Rig {
	x := make([]T, 2*middle)
	x[middle] = 1
	return flowtest.Feed(t, rateHz, x)
}

func gainAt(response []complex64, hz float64) complex128 {
	return signals.Transform(response, hz/rateHz, middle)
}

// band is a range of frequencies, with the gain that it should have. A real gain means that there is no delay.
type band struct{ fromHz, toHz, gain float64 }

func checkBands(r *rapid.T, keys string, response []complex64, attenuationDB float64, bands ...band) {
	const points = 100
	for _, b := range bands {
		for i := range points + 1 {
			hz := b.fromHz + (b.toHz-b.fromHz)*float64(i)/points
			if got := gainAt(response, hz); !(cmplx.Abs(got-complex(b.gain, 0)) <= dsp.FromDB(-attenuationDB/2)) {
				r.Fatalf("{ %s } has a gain of %v at %g Hz, want %g", keys, got, hz, b.gain)
			}
		}
	}
}

func TestDesignedFiltersMeetTheirSpecificationWithNoDelay(t *testing.T) {
	const top = rateHz / 2
	reals, complexes := impulse[float32](t), impulse[complex64](t)
	rapid.Check(t, func(r *rapid.T) {
		number := func(name string, low, high int) float64 { return float64(rapid.IntRange(low, high).Draw(r, name)) }
		db, edge := number("attenuation", 20, 110), number("transition", 600, 3000)
		low := edge + number("low", 0, 8000)
		high := low + number("width", 0, 8000)
		common := fmt.Sprintf("attenuation_db = %g, type = ", db)
		bandpass := func(low, high float64) string {
			return common + fmt.Sprintf(`"filter.bandpass", low_hz = %g, high_hz = %g, transition_hz = %g`, low, high, edge)
		}
		switch rapid.IntRange(0, 4).Draw(r, "type") {
		case 0:
			keys := common + fmt.Sprintf(`"filter.lowpass", pass_hz = %g, stop_hz = %g`, high, high+edge)
			checkBands(r, keys, complexes.Complex(keys), db, band{-high, high, 1}, band{high + edge, top, 0})
		case 1:
			keys := common + fmt.Sprintf(`"filter.highpass", stop_hz = %g, pass_hz = %g`, low-edge, low)
			checkBands(r, keys, signals.Widened(reals.Real(keys)), db, band{0, low - edge, 0}, band{low, top, 1})
		case 2:
			keys := bandpass(low, high)
			checkBands(r, keys, signals.Widened(reals.Real(keys)), db, band{0, low - edge, 0}, band{low, high, 1}, band{high + edge, top, 0})
		case 3:
			keys := bandpass(-high, -low)
			checkBands(r, keys, complexes.Complex(keys), db, band{-top, -high - edge, 0}, band{-high, -low, 1}, band{edge - low, top, 0})
		case 4:
			// Its gain is 2, so its errors are 6 dB larger too.
			keys := common + fmt.Sprintf(`"filter.hilbert", low_hz = %g`, edge)
			checkBands(r, keys, reals.Complex(keys), db-dsp.DB(4), band{edge - top, -edge, 0}, band{edge, top - edge, 2})
		}
	})
}

func TestARealStreamIsFilteredAsTheRealPartOfAComplexOne(t *testing.T) {
	const taps = `type = "filter.fir", taps = [1, -2, 3, 0.5, 0.25, -1, 2]`
	x := signals.RealParts(signals.Noise(1, 3000))
	for channels := 1; channels <= 3; channels += 2 {
		reals, complexes := flowtest.Feed(t, rateHz, x), flowtest.Feed(t, rateHz, signals.Widened(x))
		reals.Channels = channels
		complexes.Channels = channels
		for _, keys := range []string{taps, taps + ", decimation = 3", taps + ", interpolation = 3, decimation = 2", taps + `, method = "fft"`} {
			imaginary := keys + ", taps_imag = [0, 1, 2, 3, 4, 5, 6]"
			for keys, got := range map[string][]complex64{keys: signals.Widened(reals.Real(keys)), imaginary: reals.Complex(imaginary)} {
				if want := complexes.Complex(keys); len(got) != len(want) || !(signals.Farthest(got, want) < 1e-4) {
					t.Errorf("{ %s } differs on %d channels", keys, channels)
				}
			}
		}
	}
}

func TestRecursiveFiltersHaveTheGainsOfTheirEquations(t *testing.T) {
	butterworth := func(order, cutoffHz float64) func(float64) float64 {
		return func(hz float64) float64 {
			return 1 / math.Sqrt(1+math.Pow(math.Tan(math.Pi*hz/rateHz)/math.Tan(math.Pi*cutoffHz/rateHz), 2*order))
		}
	}
	for keys, want := range map[string]func(hz float64) float64{
		`type = "filter.butterworth", cutoff_hz = 3e3, order = 5`:     butterworth(5, 3e3),
		`type = "filter.butterworth", cutoff_hz = 9e3, pass = "high"`: butterworth(-4, 9e3),
		`type = "filter.dc_block", cutoff_hz = 300`:                   butterworth(-1, 300),
		`type = "filter.iir", b = [2, 1], a = [2, 0, 0, -1]`: func(hz float64) float64 {
			z := cmplx.Rect(1, -2*math.Pi*hz/rateHz)
			return cmplx.Abs((2 + z) / (2 - z*z*z))
		},
	} {
		response := impulse[complex64](t).Complex(keys)
		for hz := 0.0; hz < rateHz/2; hz += 150 {
			if got := cmplx.Abs(gainAt(response, hz)); !(math.Abs(got-want(hz)) < 1e-5) {
				t.Fatalf("{ %s } has a gain of %g at %g Hz, want %g", keys, got, hz, want(hz))
			}
		}
	}
}

func TestFiltersWithMemoryForgetANaNAndAHugeValue(t *testing.T) {
	clean := signals.Cosine(0.01, 4000)
	spoilt := signals.Cosine(0.01, 4000)
	copy(spoilt[100:], []float32{float32(math.NaN()), float32(math.Inf(1)), 3e38, -1e30})
	for _, keys := range []string{
		`type = "filter.butterworth", cutoff_hz = 3e3`, `type = "filter.dc_block", cutoff_hz = 400`, `type = "filter.iir", b = [1], a = [1, 0, 0, -0.5]`,
		`type = "filter.average", window_s = 1e-3`, `type = "filter.resample", sample_rate = 44100`,
	} {
		got, want := flowtest.Feed(t, rateHz, spoilt).Real(keys), flowtest.Feed(t, rateHz, clean).Real(keys)
		if miss := signals.Farthest(got[3000:], want[3000:]); !(miss < 1e-6) {
			t.Errorf("{ %s } is still %g off", keys, miss)
		}
	}
}

func TestTheMovingAverageIsAFilterOfEqualTaps(t *testing.T) {
	rig := flowtest.Feed(t, 1000, signals.Noise(1, 2000))
	rig.Channels = 2
	for _, centred := range []string{", centred = true", ", centred = false"} {
		got := rig.Complex(`type = "filter.average", window_s = 0.004` + centred)
		want := rig.Complex(`type = "filter.fir", taps = [0.25, 0.25, 0.25, 0.25]` + centred)
		if len(got) != len(want) || !(signals.Farthest(got, want) < 1e-6) {
			t.Errorf("they differ with%s", centred[1:])
		}
	}
}

func TestTheFFTsWindowsAreGonums(t *testing.T) {
	const size = 64
	ones := flowtest.Feed(t, rateHz, signals.Phasors(0, size))
	for name, apply := range map[string]func([]float64) []float64{
		"hann": window.Hann, "hamming": window.Hamming, "blackman": window.Blackman, "blackman_harris": window.BlackmanHarris, "flat_top": window.FlatTop,
	} {
		want := window.NewValues(apply, size+1) // a periodic window is a symmetric one less its last value
		got := ones.Complex(fmt.Sprintf(`type = "filter.fft", size = %d, window = %q`, size, name), `type = "filter.fft", size = 64, inverse = true`)
		for n := range size {
			if !near(got[n]/size, complex(want[n], 0)) {
				t.Fatalf("value %d of %s is %v, want %g", n, name, got[n]/size, want[n])
			}
		}
	}
}

func TestAFilterThatCannotBeMadeIsRefusedWithItsFix(t *testing.T) {
	for keys, pattern := range map[string]string{
		`"filter.lowpass", pass_hz = 5e3, stop_hz = 4e3`:                           "stop_hz.*give more than 5000",
		`"filter.lowpass", pass_hz = 5e3, stop_hz = 25e3`:                          "stop_hz.*keep within 24000",
		`"filter.lowpass", pass_hz = 5e3, stop_hz = 5001`:                          "stop_hz.*lower the rate first",
		`"filter.lowpass", pass_hz = 5e3, stop_hz = 7e3, decimation = 5`:           "decimation.*at most 4",
		`"filter.bandpass", low_hz = 100, high_hz = 3e3, transition_hz = 200`:      "low_hz.*use filter.lowpass",
		`"filter.iir", b = [1], a = [1, -2.5, 1]`:                                  "a.*unit circle",
		`"filter.butterworth", cutoff_hz = 24e3`:                                   "cutoff_hz.*less than half the rate",
		`"filter.tuner", offset_hz = 30e3`:                                         "offset_hz",
		`"filter.tuner", sample_rate = 8e3, bandwidth_hz = 9e3`:                    "bandwidth_hz.*narrower",
		`"filter.resample", sample_rate = 8e3, pass_hz = 3e3, transition_hz = 3e3`: "transition_hz.*at most 2000",
	} {
		impulse[float32](t).Refuses("type = "+keys, pattern)
	}
	impulse[complex64](t).Refuses(`type = "filter.hilbert"`, "a real stream")
	impulse[complex64](t).Refuses(`type = "filter.channelise", channels = 6, oversample = 4`, "oversample.*does not divide")
}
