package flows_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/radio/hsdsch"
	"github.com/flowrun-dsp/flowrun/plugins"
)

func TestGRAKEMeetsTable93OfTS25101(t *testing.T) {
	flowtest.Long(t)
	for _, r := range hsdsch.Requirements {
		t.Run(fmt.Sprint(r), func(t *testing.T) {
			t.Parallel()
			sum, seeds := 0.0, 2
			if r.Channel == "PA3" { // which fades slowly and deeply
				seeds = 10
			}
			for seed := range seeds {
				o := with("duration=0.3", "channel="+r.Channel, fmt.Sprint("ec_ior_db=", r.EcIorDB), fmt.Sprint("ior_ioc_db=", r.IorIocDB))
				o.Seed, o.Threads = uint64(seed+1), 1
				sum += flowtest.Get[float64](t, flowtest.Run(t, "hsdpa_throughput", o), "throughput", "kbps")
			}
			if kbps := sum / float64(seeds); kbps < r.Kbps {
				t.Errorf("%.0f kbit/s", kbps)
			}
		})
	}
}

func TestACleanLinkCarriesHSet1sPeakAndADeadOneNothing(t *testing.T) {
	clean := flowtest.Run(t, "hsdpa_throughput", with("duration=0.1", "ior_ioc_db=40", "antennas=2"))
	if kbps := flowtest.Get[float64](t, clean, "throughput", "kbps"); kbps < 533 || kbps > 534 || flowtest.Get[float64](t, clean, "decode", "iterations") != 1 {
		t.Errorf("%g kbit/s, or the decoder did not stop early", kbps)
	}
	dead := flowtest.Run(t, "hsdpa_throughput", with("duration=0.096", "ior_ioc_db=-25"))
	for key, want := range map[string]float64{"kbps": 0, "blocks": 4, "transmissions": 16, "undetected": 0} {
		if got := flowtest.Get[float64](t, dead, "throughput", key); got != want {
			t.Errorf("%s is %g, want %g", key, got, want)
		}
	}
}

func TestSoftCombiningDeliversWhatNoOneTransmissionCan(t *testing.T) {
	kbps := func(versions string) float64 {
		return flowtest.Get[float64](t, flowtest.Run(t, "hsdpa_throughput", with("duration=0.3", "channel=VA120", "ior_ioc_db=-2", "schedule.versions="+versions)), "throughput", "kbps")
	}
	if alone, combined := kbps("[0]"), kbps("[0,2,5,6]"); alone != 0 || combined == 0 {
		t.Errorf("%g kbit/s without HARQ, and %g with it", alone, combined)
	}
}

func TestLinkAdaptationFollowsTheSNR(t *testing.T) {
	last := 0.0
	for _, snr := range []string{"5", "15", "25"} {
		result := flowtest.Run(t, "mimo_throughput", with("duration=0.2", "snr_db="+snr))
		kbps, bler := flowtest.Get[float64](t, result, "throughput", "kbps"), flowtest.Get[float64](t, result, "throughput", "bler")
		if kbps < 1.3*last || bler > 0.17 {
			t.Errorf("at %s dB it carries %.0f kbit/s, after %.0f, and %g of first transmissions fail", snr, kbps, last, bler)
		}
		last = kbps
	}
}

func TestLoopsGiveTheSameFiguresHoweverTheyAreRun(t *testing.T) {
	for flow, setting := range map[string]string{"hsdpa_throughput": "ior_ioc_db=0", "mimo_throughput": "speed_kmh=30"} {
		run := func(threads int, chunkSeed uint64, change func(*graph.Options)) string {
			o := with("duration=0.08", setting)
			o.Threads, o.ChunkSeed, o.Reporting = threads, chunkSeed, true // the probes add symbols and SINRs to the results
			change(&o)
			figures, err := json.Marshal(flowtest.Run(t, flow, o).Results)
			flowtest.Must(t, err)
			return string(figures)
		}
		inProcess := func(*graph.Options) {}
		asPlugins := func(o *graph.Options) {
			o.Blocks, o.StockPlugins, o.Set["decode.isolate"] = nil, plugins.Names(), "true"
		}
		if want := run(1, 0, inProcess); run(2, 0, inProcess) != want || run(7, 1, inProcess) != want || run(3, 2, asPlugins) != want {
			t.Errorf("%s: the results differ", flow)
		}
	}
}
