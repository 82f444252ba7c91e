package packets_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/hdlc"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

func TestAPacketsStartIsTheOriginsSampleWhateverLiesBetween(t *testing.T) {
	const baud, perBit, flags, silence = 1200, 20, 60, 30_001
	// The scrambler is left out, so the preamble alternates to give the clock its edges.
	preamble := hdlc.AppendFlags(slices.Repeat([]uint8{0, 1}, 4*flags), 1)
	var samples []float32
	var want []float64
	for _, message := range []string{"the first of three", "the second of three", "the last of three"} {
		samples = append(samples, make([]float32, silence)...)
		want = append(want, float64(len(samples)+perBit*len(preamble)))
		for _, bit := range slices.Concat(hdlc.AppendFrame(slices.Clone(preamble), []byte(message)), hdlc.AppendFlags(nil, 1), preamble) {
			samples = append(samples, slices.Repeat([]float32{1 - 2*float32(bit)}, perBit)...)
		}
	}
	const (
		origin = `type = "packet.origin"`
		gate   = `type = "analog.squelch", threshold_db = -10, gate = true`
		skip   = `type = "stream.skip", items = 5000`
		halve  = `type = "filter.resample", sample_rate = 12000`
	)
	for name, c := range map[string]struct {
		between []string
		early   float64
	}{
		"nothing":                   {},
		"a skip":                    {between: []string{skip}},
		"a delay":                   {between: []string{`type = "stream.delay", items = 777`}},
		"a gate":                    {between: []string{gate}},
		"all of them, at two rates": {between: []string{skip, halve, gate, `type = "stream.skip", items = 100`, gate}},
		"a later origin":            {between: []string{skip, origin}, early: 5000},
	} {
		blocks := slices.Concat([]string{origin}, c.between, []string{`type = "filter.lowpass", pass_hz = 600, stop_hz = 1200`})
		last := fmt.Sprint("b", len(blocks)-1)
		flow := flowtest.Feed(t, baud*perBit, samples).Flow(blocks...)
		text := strings.NewReplacer(
			last+`"]`, last+` -> clock -> slice -> decide -> frames.bits0 -> out", "clock.positions -> frames.positions0"]`,
			`"in.raw"`, fmt.Sprintf("%q", filepath.Join(filepath.Dir(flow), "in.raw")),
			"version = 1", "",
		).Replace(string(flowtest.Read[byte](t, flow)))
		lines := strings.Fields(written(t, text+`
			blocks.clock = { type = "sync.timing", method = "envelope", baud = 1200 }
			blocks.slice = { type = "stream.restate", kind = "llrs" }
			blocks.decide = { type = "modem.decide" }
			blocks.frames = { type = "packet.hdlc_deframe" }`))
		if len(lines) != len(want) {
			t.Fatalf("after %s there are %d packets", name, len(lines))
		}
		for i, line := range lines {
			var packet struct{ Start float64 }
			flowtest.Must(t, json.Unmarshal([]byte(line), &packet))
			if math.Abs(packet.Start+c.early-want[i]) > perBit/4 {
				t.Errorf("after %s, packet %d starts at %g, want %g", name, i, packet.Start, want[i]-c.early)
			}
		}
	}
}
