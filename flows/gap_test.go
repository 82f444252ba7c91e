package flows_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// capture is a simulated recording on one antenna.
type capture struct {
	samples []complex64
	rateHz  float64
}

// cut is a loss of samples, in seconds of the whole recording.
type cut struct{ at, length float64 }

func simulate(t *testing.T, flow string, rateHz float64, settings string) capture {
	t.Helper()
	path := filepath.Join(t.TempDir(), "signal.cf32")
	runWith(t, flow, fmt.Sprintf("%s radio.sample_rate=%v save=%s", settings, rateHz, path))
	return capture{flowtest.Read[complex64](t, path), rateHz}
}

func exactly(samples int) string { return strconv.Itoa(samples) }

// without writes the recording less some cuts. value gives each one's gap tag; with nil there are none.
func (c capture) without(t *testing.T, value func(samples int) string, cuts ...cut) string {
	t.Helper()
	var kept []complex64
	annotations := []any{}
	from := 0
	for _, cut := range cuts {
		at, lost := int(cut.at*c.rateHz), int(cut.length*c.rateHz)
		kept = append(kept, c.samples[from:at]...)
		from = at + lost
		if value != nil {
			annotations = append(annotations, map[string]any{"core:sample_start": len(kept), "core:label": "gap", "core:comment": value(lost)})
		}
	}
	kept = append(kept, c.samples[from:]...)
	meta, err := json.Marshal(map[string]any{
		"global":   map[string]any{"core:datatype": "cf32_le", "core:sample_rate": c.rateHz, "core:version": "1.2.0"},
		"captures": []any{}, "annotations": annotations,
	})
	flowtest.Must(t, err)
	path := filepath.Join(t.TempDir(), "cut")
	flowtest.Must(t, os.WriteFile(path+".sigmf-meta", meta, 0o600))
	flowtest.Must(t, os.WriteFile(path+".sigmf-data", numeric.View[byte](kept), 0o600))
	return path + ".sigmf-meta"
}

// reception is what hsdpa_rx makes of a recording.
type reception struct {
	symbols []complex64
	start   int // the sample at which the first frame starts
	jumps   int
	log     string
}

func receiveFile(t *testing.T, input string, settings ...string) reception {
	t.Helper()
	output := filepath.Join(t.TempDir(), "symbols.cf32")
	result, log := flowtest.Logged(t, "hsdpa_rx", with(append(settings, "input="+input, "output="+output)...))
	return reception{flowtest.Read[complex64](t, output), flowtest.Get[int](t, result, "front/sync", "frame_start"), flowtest.Get[int](t, result, "front/sync", "jumps"), log}
}

// score returns the slots that are erased, and the SINR of the rest against the symbols that were sent.
func (r reception) score(sent []complex64) (erased []int, sinrDB float64) {
	var power, miss float64
	for slot := range min(len(r.symbols), len(sent))/slotSymbols - 1 {
		got, want := slices.Clone(r.symbols[slot*slotSymbols:][:slotSymbols]), sent[slot*slotSymbols:][:slotSymbols]
		if vec.Energy(got) == 0 {
			erased = append(erased, slot)
			continue
		}
		vec.ScaleAdd(got, want, -1)
		power += float64(vec.Energy(want))
		miss += float64(vec.Energy(got))
	}
	return erased, dsp.DB(power / miss)
}

// touched lists the slots that some cuts overlap.
func (r reception) touched(cuts []cut) (slots []int) {
	const slotsPerS = 1500
	for _, c := range cuts {
		at := c.at - float64(r.start)/7.68e6
		for slot := int(at * slotsPerS); float64(slot) < (at+c.length)*slotsPerS; slot++ {
			slots = append(slots, slot)
		}
	}
	return slices.Compact(slots)
}

const (
	gapScene = "duration=0.25 antennas=1 neighbours=[] snr_db=25 speed_kmh=3 "
	gapRadio = "radio.offset_hz=9e3 radio.clock_ppm=12"
)

func sentInGapScene(t *testing.T) []complex64 {
	return receiveFile(t, simulate(t, "hsdpa_rx", 7.68e6, gapScene+"profile=flat snr_db=60 speed_kmh=0").without(t, nil)).symbols
}

func TestAKnownGapErasesOnlyItsSlots(t *testing.T) {
	flowtest.Long(t)
	t.Parallel()
	sent := sentInGapScene(t)
	for _, rateHz := range []float64{7.68e6, 10e6} {
		c := simulate(t, "hsdpa_rx", rateHz, gapScene+gapRadio)
		whole := receiveFile(t, c.without(t, nil))
		_, best := whole.score(sent)
		for name, cuts := range map[string][]cut{
			"short":            {{0.0703, 0.0001001}},
			"most of a frame":  {{0.0703, 0.0072003}},
			"many frames":      {{0.0703, 0.1230007}},
			"close together":   {{0.0703, 0.00005}, {0.0704, 0.00102}, {0.07145, 0.00033}, {0.0751, 0.0000101}},
			"in the search":    {{0.0021, 0.0004003}, {0.0203, 0.0032}},
			"over the search":  {{0.0011, 0.0640003}},
			"before the start": {{0, 0.0031001}},
		} {
			got := receiveFile(t, c.without(t, exactly, cuts...))
			erased, sinr := got.score(sent)
			t.Logf("%s at %g: %d slots erased, and %.2f dB for %.2f", name, rateHz, len(erased), sinr, best)
			if !slices.Equal(erased, whole.touched(cuts)) || got.jumps != 0 || sinr < best-1 || math.Abs(float64(len(got.symbols)-len(whole.symbols))) > 10 {
				t.Errorf("%s: it erases %v for %v, jumps %d times, and gives %d symbols for %d\n%s",
					name, erased, whole.touched(cuts), got.jumps, len(got.symbols), len(whole.symbols), got.log)
			}
			if strings.Contains(got.log, "irregular") {
				t.Errorf("%s: %s", name, got.log)
			}
			if testing.Verbose() { // for the table in docs/receivers.md
				erased, sinr := receiveFile(t, c.without(t, nil, cuts...)).score(sent)
				t.Logf("with no tag: %d slots erased, and %.2f dB", len(erased), sinr)
			}
		}
	}
}

func TestAGapOfUnknownLengthIsSearchedForAtOnce(t *testing.T) {
	t.Parallel()
	sent, c := sentInGapScene(t), simulate(t, "hsdpa_rx", 7.68e6, gapScene+gapRadio)
	_, best := receiveFile(t, c.without(t, nil)).score(sent)
	cuts := []cut{{0.0703, 0.0032}}
	for _, value := range []string{"0", "-5", "NaN", "1e15"} {
		got := receiveFile(t, c.without(t, func(int) string { return value }, cuts...))
		erased, sinr := got.score(sent)
		t.Logf("%q: %d slots erased, and %.2f dB for %.2f", value, len(erased), sinr, best)
		if got.jumps != 1 || len(erased) > len(got.touched(cuts))+1 || sinr < best-1 {
			t.Errorf("%q: it erases %v, and jumps %d times", value, erased, got.jumps)
		}
	}
}

func TestGapsGiveTheSameBytesAndTagsInAnyChunks(t *testing.T) {
	t.Parallel()
	input := simulate(t, "hsdpa_rx", 10e6, gapScene+"duration=0.1").without(t, exactly, cut{0.0021, 0.0004003}, cut{0.0503, 0.0120001}, cut{0.0624, 0.00001})
	for _, start := range []string{"front.frame_start=-1", "front.frame_start=0"} {
		var first []byte
		for seed := range uint64(3) {
			output := filepath.Join(t.TempDir(), "symbols")
			o := with("input="+input, "output="+output, "receiver=rake", start)
			o.ChunkSeed = seed
			flowtest.Run(t, "hsdpa_rx", o)
			meta := flowtest.Read[byte](t, output+".sigmf-meta")
			if !bytes.Contains(meta, []byte(`"erased"`)) || bytes.Contains(meta, []byte(`"gap"`)) {
				t.Errorf("zeros fill the gaps, and the symbols' tags are %s", meta)
			}
			got := slices.Concat(flowtest.Read[byte](t, output+".sigmf-data"), meta)
			if first == nil {
				first = got
			} else if !bytes.Equal(got, first) {
				t.Errorf("with %s, the chunks change the output", start)
			}
		}
	}
}

func TestAScanKeepsItsCellsAndBlocksAcrossGaps(t *testing.T) {
	t.Parallel()
	const scene = "receiver=grake carriers=1 "
	c := simulate(t, "cell_scan", 10e6, "receiver=grake duration=0.2 neighbours=[205] radio.offset_hz=1.5e6 tune_hz=1.5e6")
	// The first cell's blocks start each 20 ms, from SFN 1000. The long cut takes up to three of them, and the short ones none.
	cuts := []cut{{0.0031, 0.0002001}, {0.0641, 0.0450003}, {0.1451, 0.0003}}
	for _, where := range []string{"receiver=grake tune_hz=1.5e6", scene + "search=band"} {
		want := scan(t, where+" input="+c.without(t, nil))
		result := runWith(t, "cell_scan", where+" input="+c.without(t, exactly, cuts...))
		got := flowtest.Get[[]scanned](t, result, "scan", "cells")
		if len(got) != 2 || len(want) != 2 {
			t.Fatalf("%s finds %+v, and with no gap %+v", where, got, want)
		}
		for i, cell := range got {
			if cell.Cell != want[i].Cell || math.Abs(cell.StartChips-want[i].StartChips) > 1 || math.Abs(cell.EcIoDB-want[i].EcIoDB) > 1 {
				t.Errorf("%s finds %+v, and with no gap %+v", where, cell, want[i])
			}
		}
		inCut := func(b struct{ SFN int }) bool { return b.SFN >= 1006 && b.SFN <= 1010 }
		if got, want := slices.DeleteFunc(got[0].BCH, inCut), slices.DeleteFunc(want[0].BCH, inCut); !slices.Equal(got, want) || len(got) < 7 {
			t.Errorf("%s decodes %v, want %v", where, got, want)
		}
	}
}

func TestAGapLastsAsLongAfterAChangeOfRate(t *testing.T) {
	t.Parallel()
	input := capture{make([]complex64, 20_000), 48_000}.without(t, exactly, cut{0.1, 0.125})
	for keys, want := range map[string]string{
		`type = "filter.resample", sample_rate = 44100`:             "5512.5",
		`type = "filter.tuner", offset_hz = 5, sample_rate = 12000`: "1500",
		`type = "sync.timing", baud = 4800`:                         "600",
	} {
		result := flowtest.Run(t, flowtest.Write(t, fmt.Sprintf(`connections = ["in -> b -> tags"]
			blocks.in = { type = "file.source", path = %q }
			blocks.b = { %s }
			blocks.tags = { type = "test.tags" }`, input, keys)), flowtest.WithTagList(with()))
		tags := slices.DeleteFunc(flowtest.Get[[]sdk.Tag](t, result, "tags", "tags"), func(tag sdk.Tag) bool { return tag.Key != sdk.TagGap })
		if len(tags) != 1 || tags[0].Value != want {
			t.Errorf("{%s} gives %v, want a gap of %s", keys, tags, want)
		}
	}
}
