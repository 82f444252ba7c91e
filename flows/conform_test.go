package flows_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/blocks"
	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/wire"
	"github.com/flowrun-dsp/flowrun/internal/runtime/conform"
)

// others uses the blocks that no stock flow does.
const others = `connections = [
		"bits -> map -> head -> demap -> decide -> errors.received", "bits -> errors.sent",
		"tone -> mixer -> tune -> sum.in0 -> delay -> pace -> few -> out", "tone -> sum.in1", "count -> some -> sink",
	]
	[blocks]
	bits.type = "modem.bits"
	map = { type = "modem.map", modulation = "64qam" }
	head = { type = "stream.head", items = 10007 }
	demap = { type = "modem.demap", modulation = "64qam" }
	decide.type = "modem.decide"
	errors.type = "meter.errors"
	tone = { type = "math.tone", frequency_hz = 1e3 }
	mixer = { type = "math.mixer", frequency_hz = 2e3 }
	tune = { type = "math.tune", offset_hz = 1e3 }
	sum.type = "math.add"
	delay = { type = "stream.delay", items = 77 }
	pace = { type = "stream.throttle", speed = 1e6 }
	few = { type = "stream.head", items = 10007 }
	out = { type = "file.sink", path = "out" }
	count = { type = "stream.counter", tag_every = 9 }
	some = { type = "stream.head", items = 10007 }
	sink.type = "stream.null_sink"`

func TestEveryStockBlockPassesThePluginChecks(t *testing.T) {
	var recorder conform.Recorder
	bundles := append(blocks.All(), with().Blocks...)
	record := func(flow string, settings ...string) {
		o := with(settings...)
		o.Blocks, o.Reporting = wire.Map(bundles, recorder.Wrap), flow == "hsdpa_rx" || flow == "cell_scan"
		flowtest.Run(t, flow, o)
	}
	flow := flowtest.Write(t, others)
	record(flow)
	record(flowtest.Write(t, fmt.Sprintf("blocks.in = { type = 'file.source', path = '%s' }", filepath.Join(filepath.Dir(flow), "out"))))
	for _, name := range []string{"copy", "fir_complex", "fft"} {
		record("bench/"+name, "samples=10007")
	}
	record("bench/turbo", "count=2")
	recorded := map[string]bool{"convert": true, "awgn_ber": true}
	for _, s := range toolkitScenes(t) {
		record(s.flow, strings.Fields(s.settings)...)
		recorded[s.flow] = true
	}
	record(withSoftBits(t), "duration=0.012", "rx.fingers=6", "output="+filepath.Join(t.TempDir(), "llrs.raw"))
	record("uplink_rx", "duration=0.0009", "users=2", "antennas=2", "modulation=qpsk", "rx.feedback=true", "rx.passes=2")
	record("uplink_rx", "duration=0.0009", "users=2", "antennas=2", "modulation=qpsk", "receiver=fde", "coded=true")
	record("uplink_rx", "duration=0.0009", "users=2", "antennas=2", "waveform=mc", "receiver=ocdt_sic")
	for _, name := range (flowfile.Source{FS: flows.FS, Path: "."}).Flows() {
		if !recorded[name] {
			record(name, "duration=0.012")
		}
	}
	record("mimo_throughput", "duration=0.012", "cqi_table=G")
	record("cell_scan", "duration=0.012", "receiver=grake")
	record("cell_scan", "duration=0.012", "receiver=grake", "search=band", "carriers=1")
	record("mimo_rx", "duration=0.012", "tpr=amplitude")
	record("multicell_rx", "duration=0.012", "receiver=smm", "rx.passes=1")
	record("multicell_rx", "duration=0.03", "receiver=qlic", "standard=cdma2000")
	for _, bundle := range bundles {
		for _, blockType := range bundle.Types {
			spec, err := blockType.Spec()
			flowtest.Must(t, err)
			name := bundle.Name + "." + spec.Name
			if slices.Contains([]string{"zmq", "udp", "raw_tcp", "rtl_tcp"}, bundle.Name) { // what they do depends on a peer
				continue
			}
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				c, recorded := recorder.Case(name)
				if !recorded {
					t.Fatal("no flow uses the block")
				}
				verdicts, err := conform.Check(blockType, c)
				flowtest.Must(t, err)
				for _, v := range verdicts {
					if v.Err != nil {
						t.Errorf("%s: %v", v.Check, v.Err)
					}
				}
			})
		}
	}
}
