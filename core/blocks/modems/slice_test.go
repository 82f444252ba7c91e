package modems_test

import (
	"math"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

func TestTheSlicerFitsAnyLevelsAndUndoesAnEcho(t *testing.T) {
	const count, spoilt = 4000, 2000
	data, noise := signals.RealParts(signals.Noise(1, count)), signals.RealParts(signals.Noise(2, count))
	level := func(n int) float32 { return float32(math.Copysign(1, float64(data[max(n, 0)]))) }
	for keys, echo := range map[string]float32{"tap_count = 1": 0, "tap_count = 7, window_symbols = 256": 0.6} {
		x := make([]float32, count)
		for n := range x {
			x[n] = 1e-3 * (5 + level(n) + echo*level(n-1) + 0.2*noise[n])
		}
		x[spoilt] = float32(math.NaN())
		llrs := flowtest.Feed(t, 1200, x).Real(`type = "stream.restate", kind = "symbols"`, `type = "modem.slice", `+keys)
		for n, llr := range llrs {
			// The first symbol's echo comes from before the stream.
			if !(llr*level(n) < 0) && n != spoilt && n > 0 {
				t.Errorf("with %s, symbol %d is %v and has the ratio %v", keys, n, level(n), llr)
			}
		}
		if len(llrs) != count {
			t.Errorf("with %s it gives %d ratios", keys, len(llrs))
		}
	}
}
