package flows_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// scene is a short run that gives some blocks realistic input.
type scene struct {
	flow     string
	settings string
	// match, if there is one, makes the far end of a link agree with what was drawn for the near end.
	match func(set map[string]string)
	// waits tells that a block may rightly wait for a peer or the clock, until the run is interrupted.
	waits bool
	// loops tells that a setting may add more delay than the loop has initial items, which the engine reports as a deadlock.
	loops bool
}

// scenes has every stock block somewhere. A block's ends are tried in the first scene that has it, so the cheap come first.
func scenes(t *testing.T) []scene {
	const (
		unsearched = "duration=0.004 front.frame_start=2000 "
		edge       = unsearched + "neighbours=[] front.neighbours=[] "
		uplink     = "duration=0.0009 users=2 antennas=2 "
	)
	return slices.Concat([]scene{{flow: samplesFlow(t)}, {flow: codesFlow(t)}}, toolkitScenes(t), []scene{
		{flow: dongleFlow(t), waits: true},
		{flow: throttleFlow(t), waits: true},
		{flow: linkFlow(t, "zmq"), match: matchPeers, waits: true},
		{flow: linkFlow(t, "raw_tcp"), match: matchTCP, waits: true},
		{flow: datagramsFlow(t), waits: true},
		{flow: "hsdpa_rx", settings: "duration=0.012 antennas=1 neighbours=[] front.frame_start=2000 rx.fingers=6 tpr=amplitude"},
		{flow: "multicell_rx", settings: "duration=0.006"},
		{flow: "multicell_rx", settings: unsearched + "receiver=smm rx.passes=1"},
		{flow: "multicell_rx", settings: unsearched + "receiver=qlic"},
		{flow: "multicell_rx", settings: "duration=0.03 receiver=qlic standard=cdma2000 rx.topology=parallel rx.stages=2 rx/cancel.powers=components"},
		{flow: "multicell_rx", settings: edge + "receiver=sec_linear antennas=2"},
		{flow: "hsdpa_rx", settings: "duration=0.012 rx.covariance=pilot rx.rule=weight rx.search=once rx.weights=gauss_seidel tpr=boundary"},
		{flow: withSoftBits(t), settings: unsearched + "rx.fingers=6 output=" + filepath.Join(t.TempDir(), "llrs.raw")},
		{flow: "mimo_rx", settings: unsearched + "receiver=sec"},
		{flow: "diversity_rx", settings: "duration=0.012 diversity=alamouti"},
		{flow: "handoff_rx", settings: "duration=0.006"},
		{flow: "hsdpa_throughput", settings: "duration=0.02", loops: true},
		{flow: "mimo_throughput", settings: "duration=0.02", loops: true},
		{flow: "mimo_throughput", settings: "duration=0.02 cqi_table=D subframe_offset=true", loops: true},
		{flow: "cell_scan", settings: "duration=0.012 rounds=1 neighbours=[205]"},
		{flow: "cell_scan", settings: "duration=0.012 receiver=grake neighbours=[205]"},
		{flow: "cell_scan", settings: "duration=0.012 receiver=grake neighbours=[] search=band carriers=1"},
		{flow: "uplink_rx", settings: uplink + "receiver=ocdt_w1", match: matchBursts},
		{flow: "uplink_rx", settings: uplink + "rx.feedback=true rx.passes=2", match: matchBursts},
		{flow: "uplink_rx", settings: uplink + "receiver=ocdt_sic waveform=mc", match: matchBursts},
		{flow: "uplink_rx", settings: uplink + "receiver=cp_fde coded=true modulation=qpsk", match: matchBursts},
	})
}

// toolkitScenes has the everyday blocks. The checks of a plugin run on these scenes too.
func toolkitScenes(t *testing.T) []scene {
	return slices.Concat([]scene{{flow: shapesFlow(t)}, {flow: "ofdm_link", settings: "bits=6000"}}, analogueScenes(t), digitalScenes(t))
}

// samplesFlow keeps the gain apart from the filter, since the product of their largest settings is no float32.
func samplesFlow(t *testing.T) string {
	flow := flowtest.Write(t, `connections = [
			"in -> gain -> mixer -> tune -> mixed",
			"in -> fir -> rrc -> pulse -> fft -> delay -> copy -> out",
			"in -> fading -> noise -> radio -> spectrum",
			"tone -> sum.in0", "zeros -> sum.in1", "sum -> few -> sink",
			"count -> some -> counted",
		]
		[blocks]
		in = { type = "file.source", path = "in.cf32", sample_rate = 1e6 }
		gain.type = "math.gain"
		mixer = { type = "math.mixer", frequency_hz = 2e3 }
		tune = { type = "math.tune", offset_hz = 1e3 }
		mixed.type = "stream.null_sink"
		fir = { type = "filter.fir", taps = [0.25, 0.5, 0.25] }
		rrc.type = "filter.rrc"
		pulse.type = "filter.cdma2000"
		fft = { type = "filter.fft", size = 64 }
		delay = { type = "stream.delay", items = 77 }
		copy.type = "stream.copy"
		out = { type = "file.sink", path = "out" }
		fading = { type = "channel.fading", profile = "custom", delays_ns = [0, 1500], powers_db = [0, -3], doppler_hz = 50 }
		noise.type = "channel.noise"
		radio.type = "channel.radio"
		spectrum.type = "probe.spectrum"
		tone = { type = "math.tone", frequency_hz = 1e-4 }
		zeros.type = "stream.null_source"
		sum.type = "math.add"
		few = { type = "stream.head", items = 2003 }
		sink.type = "stream.null_sink"
		count.type = "stream.counter"
		some = { type = "stream.head", items = 2003 }
		counted.type = "stream.null_sink"`)
	flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(flow), "in.cf32"), numeric.View[byte](signals.Noise(1, 4096)), 0o600))
	return flow
}

// codesFlow counts errors on one path alone, since a change of block size or rate rightly parts the others from what was sent.
func codesFlow(t *testing.T) string {
	return flowtest.Write(t, `connections = [
			"bits -> head -> turbo -> convolve -> interleave -> map -> noise -> demap",
			"demap -> viterbi -> sink0", "demap -> turbo_decode -> sink1",
			"demap -> decide -> errors.received", "decide -> errors.sent",
		]
		[blocks]
		bits.type = "modem.bits"
		head = { type = "stream.head", items = 1000 }
		turbo = { type = "coding.turbo", bits = 100 }
		convolve = { type = "coding.convolve", bits = 100 }
		interleave = { type = "coding.interleave", symbols = 108 }
		map.type = "modem.map"
		noise = { type = "channel.noise", power_db = -6 }
		demap.type = "modem.demap"
		viterbi = { type = "coding.viterbi", bits = 100 }
		turbo_decode = { type = "coding.turbo_decode", bits = 100 }
		decide.type = "modem.decide"
		errors.type = "meter.errors"
		sink0.type = "stream.null_sink"
		sink1.type = "stream.null_sink"`)
}

func throttleFlow(t *testing.T) string {
	return flowtest.Write(t, `connections = ["count -> some -> pace -> sink"]
		[blocks]
		count = { type = "stream.counter", rate = 1e6 }
		some = { type = "stream.head", items = 2003 }
		pace.type = "stream.throttle"
		sink.type = "stream.null_sink"`)
}

// linkFlow holds both ends of a link. The scene's match gives them their address.
func linkFlow(t *testing.T, topic string) string {
	return flowtest.Write(t, `connections = ["tone -> head -> send", "receive -> sink"]
		[blocks]
		tone = { type = "math.tone", frequency_hz = 1e-4 }
		head = { type = "stream.head", items = 4096 }
		send.type = "`+topic+`.sink"
		receive = { type = "`+topic+`.source", sample_rate = 1e6 }
		sink.type = "stream.null_sink"`)
}

// datagramsFlow has a peer that sends for as long as the test lasts, since a datagram that comes before its listener is lost.
func datagramsFlow(t *testing.T) string {
	peer, err := net.ListenPacket("udp", "127.0.0.1:0")
	flowtest.Must(t, err)
	source, err := net.ResolveUDPAddr("udp", strings.TrimPrefix(flowtest.FreeUDPAddress(), "udp://"))
	flowtest.Must(t, err)
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(5 * time.Millisecond) {
			_, _ = peer.WriteTo(make([]byte, 1024), source) // often nothing listens
		}
		_ = peer.Close()
	}()
	return flowtest.Write(t, fmt.Sprintf(`connections = ["receive -> send"]
		[blocks]
		receive = { type = "udp.source", address = %q, sample_rate = 1e6, duration = 0.0003, timeout_s = 60 }
		send = { type = "udp.sink", address = %q }`, source, peer.LocalAddr()))
}

// matchTCP has one end listen and the other dial it.
func matchTCP(set map[string]string) {
	set["send.address"] = strings.TrimPrefix(flowtest.FreeAddress(), "tcp://")
	set["receive.address"] = set["send.address"]
	listens := set["send.bind"] != "false" && set["receive.bind"] != "true"
	set["send.bind"] = strconv.FormatBool(listens)
	set["receive.bind"] = strconv.FormatBool(!listens)
}

// matchPeers also gives both ends one ZeroMQ pattern.
func matchPeers(set map[string]string) {
	matchTCP(set)
	if set["send.pattern"] == "pub" || set["receive.pattern"] == "sub" {
		set["send.pattern"] = "pub"
		set["receive.pattern"] = "sub"
	}
}

// matchBursts gives the transmitter and the receiver one format.
func matchBursts(set map[string]string) {
	for name := range strings.FieldsSeq("waveform modulation training payload period spread max_taps subcarriers unused prefix block") {
		for _, ends := range [][2]string{{"users/tx.", "find."}, {"find.", "users/tx."}} {
			if value, drawn := set[ends[0]+name]; drawn {
				set[ends[1]+name] = value
			}
		}
	}
}
