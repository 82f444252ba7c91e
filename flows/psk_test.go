package flows_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// grayBER is the nearest-neighbour error rate of a Gray code in white noise (Proakis, 4.3).
func grayBER(modulation string, ebn0DB float64) float64 {
	ebn0 := math.Pow(10, ebn0DB/10)
	q := func(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }
	switch modulation {
	case "8psk":
		return 2.0 / 3 * q(math.Sqrt(6*ebn0)*math.Sin(math.Pi/8))
	case "16qam":
		return 3.0 / 4 * q(math.Sqrt(0.8*ebn0))
	case "64qam":
		return 7.0 / 12 * q(math.Sqrt(2.0/7*ebn0))
	}
	return q(math.Sqrt(2 * ebn0))
}

// lossDB is how much less Eb/N0 would give the same error rate in theory.
func lossDB(modulation string, ebn0DB, ber float64) float64 {
	low, high := -10.0, 30.0
	for high-low > 1e-3 {
		if middle := (low + high) / 2; grayBER(modulation, middle) > ber {
			low = middle
		} else {
			high = middle
		}
	}
	return ebn0DB - low
}

func TestPSKIsNearTheoryThroughAnImperfectRadio(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	// Each is where theory gives a BER of 10⁻³.
	for modulation, ebn0DB := range map[string]float64{"bpsk": 6.8, "qpsk": 6.8, "8psk": 10, "16qam": 10.5} {
		for _, radio := range [][]string{{"offset_hz=1e4", "clock_ppm=100"}, {"offset_hz=-5e4", "clock_ppm=-500"}} {
			ber := figure(t, "psk_link", "errors", "ber", append(radio, "duration=1", "modulation="+modulation, fmt.Sprint("ebn0_db=", ebn0DB))...)
			loss := lossDB(modulation, ebn0DB, ber)
			if t.Logf("%s %v loses %.2f dB", modulation, radio, loss); loss < 0 || loss > 0.3 {
				t.Fail()
			}
		}
	}
}

func TestAPulseAndItsMatchedFilterLoseNothing(t *testing.T) {
	// Four samples of unit power carry two bits, so noise of −4 dB makes Eb/N0 7.01 dB.
	ber := figure(t, flowtest.Shared(t, "faults/shaped_link.toml"), "errors", "ber", "noise.power_db=-4", "head.items=4e6")
	if loss := lossDB("qpsk", 7.01, ber); math.Abs(loss) > 0.05 {
		t.Errorf("the BER is %g, a loss of %.2f dB", ber, loss)
	}
}
