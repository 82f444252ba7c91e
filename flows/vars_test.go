package flows_test

import (
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
)

// tryVars takes each var of a file to each of its ends. The run must be sound, or be refused under the key that was set.
func tryVars(t *testing.T, s scene, file, prefix string) {
	for _, k := range knobsOf(prefix, flowVars(t, file)) {
		for _, end := range ends(k.Param) {
			refusal, fault := s.try([]string{k.key + "=" + end})
			if fault != nil {
				t.Error(fault)
			}
			if refusal != nil && !strings.Contains(refusal.Error(), "--set "+k.key) {
				t.Errorf("%s %s=%s is refused under another name: %v", file, k.key, end, refusal)
			}
		}
	}
}

func TestEachEndOfAStockFlowsVarRunsOrIsRefusedByName(t *testing.T) {
	flowtest.Long(t)
	short := map[string]string{"awgn_ber": "bits=1000", "ofdm_link": "bits=1000", "uplink_rx": "duration=0"}
	for _, flow := range (flowfile.Source{FS: flows.FS, Path: "."}).Flows() {
		if flow == "convert" { // it has no run without a file
			continue
		}
		settings, listed := short[flow]
		if !listed {
			settings = "duration=0.004"
		}
		t.Run(flow, func(t *testing.T) { tryVars(t, scene{flow: flow, settings: settings}, flow, "") })
	}
}

func TestEachEndOfAStockReceiversVarRunsOrIsRefusedByName(t *testing.T) {
	files, err := fs.Glob(flows.FS, "receivers/*.toml")
	flowtest.Must(t, err)
	for _, file := range files {
		file = strings.TrimSuffix(file, ".toml")
		receiver := path.Base(file)
		s := scene{flow: "multicell_rx", settings: "duration=0.002 receiver=" + receiver}
		if strings.Contains(receiver, "fde") || strings.HasPrefix(receiver, "ocdt") {
			s = scene{flow: "uplink_rx", settings: "duration=0 users=2 receiver=" + receiver}
		}
		t.Run(receiver, func(t *testing.T) { tryVars(t, s, file, "rx.") })
	}
}

func TestTheScanRunsOnNoiseAlone(t *testing.T) {
	result := flowtest.Run(t, "cell_scan", with("snr_db=-300", "duration=0.012"))
	if said := result.Summaries["scan"]; !strings.Contains(said, "no cell") {
		t.Errorf("it says %q", said)
	}
}
