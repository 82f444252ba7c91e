package flows_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// steady runs a closed loop by table G, on a channel that does not change.
func steady(t *testing.T, flow, settings string) *graph.Result {
	t.Helper()
	return flowtest.Run(t, flow, with(strings.Fields("cqi_table=G duration=0.12 air.speed_kmh=0 "+settings)...))
}

func TestEveryReceiversCQILosesUnderATenthInWhiteNoise(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	for i, receiver := range []string{"rake", "grake", "qlic", "sec_linear", "smm", "sec"} {
		scene := fmt.Sprintf("air.profile=flat ec_ior_db=-3 ior_ioc_db=%d receiver=%s subframe_offset=%v", 8+3*i, receiver, i%2 == 0)
		bler := func(settings string) float64 {
			return flowtest.Get[float64](t, steady(t, "hsdpa_throughput", scene+settings), "throughput", "bler")
		}
		if got := bler(" duration=0.3"); got > 0.1 {
			t.Errorf("%s: %.2f of the blocks fail", scene, got)
		}
		// Up to CQI 25 the entries lie 1 dB apart, so a Γ that is 2 dB too high reports the one two above.
		if got := bler(" cqi.gamma_db=9 duration=0.06"); got <= 0.1 {
			t.Errorf("%s: two entries higher, only %.2f fail", scene, got)
		}
	}
}

func TestTheCQIIsThatOfTheReferencePowerWhateverIsSent(t *testing.T) {
	t.Parallel()
	for _, receiver := range []string{"grake", "sec"} {
		cqi := func(settings string) float64 {
			result := steady(t, "hsdpa_throughput", "air.profile=flat ior_ioc_db=15 ec_ior_db=-3 receiver="+receiver+settings)
			return flowtest.Get[float64](t, result, "cqi", "mean_cqi")
		}
		if want, got := cqi(""), cqi(" tx.traffic_db=-10 tx.swing_db=3"); math.Abs(got-want) > 0.5 {
			t.Errorf("%s reports %.1f, and %.1f at the reference power", receiver, got, want)
		}
	}
}

func TestTheRankIsWhatTheChannelCarries(t *testing.T) {
	t.Parallel()
	// One antenna on a flat channel cannot part two streams, however clean the signal.
	for settings, rank := range map[string]string{"antennas=1 profile=flat snr_db=25": "one_block", "antennas=2 snr_db=-3": "one_block", "antennas=4 snr_db=20": "two_blocks"} {
		result := steady(t, "mimo_throughput", "swing_db=0 "+settings)
		reports := flowtest.Get[float64](t, result, "cqi", rank)
		last := flowtest.Get[int](t, result, "cqi", "last_report")
		bler := flowtest.Get[float64](t, result, "throughput", "bler")
		if reports < 55 || (last > 30) != (rank == "two_blocks") || last > 255 || bler > 0.1 {
			t.Errorf("%s: %g of 60 reports are for %s, the last is %d, and %.2f of the blocks fail", settings, reports, rank, last, bler)
		}
	}
}
