package blocks_test

import (
	"bytes"
	"maps"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/blocks"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
)

type params = map[string]any

// knob is a block's first parameters, and other values for each of its live ones. The inputs have a million items a second.
type knob struct{ first, then params }

// The edges of each designed filter need as many taps as before, or it would be swapped.
var knobs = map[string]knob{
	"math.gain":      {nil, params{"db": -6}},
	"math.scale":     {nil, params{"factor": 3, "offset": 1}},
	"math.threshold": {nil, params{"level": 0.5, "hysteresis": 1}},
	"math.mixer":     {params{"frequency_hz": 1e3}, params{"frequency_hz": -7e3}},
	"math.tune":      {params{"offset_hz": 1e3}, params{"offset_hz": 0}},
	"math.tone":      {params{"frequency_hz": 1e3}, params{"frequency_hz": 7e3, "amplitude": 2}},

	"filter.tuner":       {params{"sample_rate": 48e3}, params{"offset_hz": 7e3}},
	"filter.lowpass":     {params{"pass_hz": 1e5, "stop_hz": 1.5e5, "decimation": 2}, params{"pass_hz": 1.4e5, "stop_hz": 1.9e5}},
	"filter.highpass":    {params{"stop_hz": 1e5, "pass_hz": 1.5e5}, params{"stop_hz": 1.4e5, "pass_hz": 1.9e5}},
	"filter.bandpass":    {params{"low_hz": 1e5, "high_hz": 2e5, "transition_hz": 5e4}, params{"low_hz": -1e5, "high_hz": 0, "transition_hz": 50_001}},
	"filter.butterworth": {params{"cutoff_hz": 1e4}, params{"cutoff_hz": 1e5}},
	"filter.dc_block":    {nil, params{"cutoff_hz": 1e3}},

	"analog.agc":           {nil, params{"power_db": -6, "max_gain_db": -9}},
	"analog.squelch":       {params{"threshold_db": -10, "window_s": 1e-5}, params{"threshold_db": 3, "hysteresis_db": 1}},
	"analog.am_modulate":   {nil, params{"depth": 0.5}},
	"analog.fm_modulate":   {params{"deviation_hz": 1e3}, params{"deviation_hz": 7e3}},
	"analog.fm_demodulate": {params{"deviation_hz": 1e3}, params{"deviation_hz": 7e3}},
	"analog.deemphasis":    {nil, params{"time_constant_s": 0}},
	"analog.preemphasis":   {nil, params{"time_constant_s": 50e-6}},
	"modem.fsk":            {params{"deviation_hz": 1e5, "bt": 0.5}, params{"deviation_hz": 25e4}},

	"channel.noise": {nil, params{"power_db": -6}},
	"channel.radio": {params{"clock_ppm": 100}, params{"offset_hz": 7e3, "dc": 1, "iq_gain_db": 1, "iq_skew_deg": 3}},
	"meter.band":    {params{"width_hz": 1e5}, params{"centre_hz": 1e5}},
}

// types has the built-in blocks, by their full names.
func types(t *testing.T) map[string]sdk.BlockType {
	t.Helper()
	all := map[string]sdk.BlockType{}
	for _, bundle := range blocks.All() {
		for _, blockType := range bundle.Types {
			spec, err := blockType.Spec()
			if err != nil {
				t.Fatal(err)
			}
			all[bundle.Name+"."+spec.Name] = blockType
		}
	}
	return all
}

func TestEveryLiveParameterHasAKnob(t *testing.T) {
	all := types(t)
	delete(all, "rtl_tcp.source") // its own test has a server
	for name, blockType := range all {
		spec, _ := blockType.Spec()
		for _, p := range spec.Params {
			if _, turned := knobs[name].then[p.Name]; p.Live != turned {
				t.Errorf("%s: %s is live: %v; it has a knob: %v", name, p.Name, p.Live, turned)
			}
		}
	}
}

// outcome is all that a block gives.
func outcome(t *testing.T, blockType sdk.BlockType, first params, changes map[int64]params) []any {
	t.Helper()
	outputs, results := sdktest.Run(t, blockType, sdktest.Case{Params: first, Changes: changes})
	return []any{outputs, results}
}

func TestAChangeAtTheStartIsAsIfInitHadIt(t *testing.T) {
	all := types(t)
	for name, k := range knobs {
		both := params{}
		maps.Copy(both, k.first)
		maps.Copy(both, k.then)
		want := outcome(t, all[name], both, nil)
		if reflect.DeepEqual(want, outcome(t, all[name], k.first, nil)) {
			t.Errorf("%s: the knob does nothing", name)
		}
		if !reflect.DeepEqual(want, outcome(t, all[name], k.first, map[int64]params{0: k.then})) {
			t.Errorf("%s: a change at item 0 differs from Init", name)
		}
		if !reflect.DeepEqual(want, outcome(t, all[name], both, map[int64]params{777: k.then})) {
			t.Errorf("%s: a change to the same values loses state", name)
		}
	}
}

func TestChangesDoNotDependOnChunks(t *testing.T) {
	all := types(t)
	for name, k := range knobs {
		t.Run(name, func(t *testing.T) {
			sdktest.Check(t, all[name], sdktest.Case{Params: k.first, Changes: map[int64]params{777: k.then}})
		})
	}
}

// steady is a constant at a million items a second.
func steady(attrs map[string]float64, tags ...sdk.Tag) map[string]sdktest.Stream {
	in := sdktest.Of(slices.Repeat([]complex64{1}, 20_000)...)
	in.Format.Attrs = attrs
	in.Tags = tags
	return map[string]sdktest.Stream{"in": in}
}

func TestARetuneKeepsThePhase(t *testing.T) {
	const (
		at             = 1003
		fromHz, toHz   = 1234.5, -7654.3
		reach          = 100  // items on each side, which are clear of the stream's ends
		toleranceTurns = 1e-4 // a thirtieth of the smallest step that is looked at
	)
	all := types(t)
	for _, c := range []struct {
		name, key string
		sign      float64
		rest      params
	}{
		{"math.tone", "frequency_hz", 1, params{}},
		{"math.mixer", "frequency_hz", 1, params{}},
		{"channel.radio", "offset_hz", 1, params{}},
		{"math.tune", "offset_hz", -1, params{}},
		{"filter.tuner", "offset_hz", -1, params{"sample_rate": 1e5}},
	} {
		c.rest[c.key] = fromHz
		run := sdktest.Case{Params: c.rest, Changes: map[int64]params{at: {c.key: toHz}}}
		if c.name != "math.tone" {
			run.Inputs = steady(nil)
		}
		outputs, _ := sdktest.Run(t, all[c.name], run)
		y := sdktest.Elements[complex64](outputs["out"])
		for n := at - reach; n < at+reach; n++ {
			hz := fromHz
			if n >= at {
				hz = toHz
			}
			turns := cmplx.Phase(complex128(y[n+1]/y[n])) / (2 * math.Pi)
			if want := c.sign * hz / outputs["out"].Format.Rate.Float(); math.Abs(turns-want) > toleranceTurns {
				t.Errorf("%s: from item %d it turns by %g, want %g", c.name, n, turns, want)
			}
		}
	}
}

func TestARetuneTagsTheNewCentre(t *testing.T) {
	all := types(t)
	centre := func(index int64, hz string) sdk.Tag { return sdk.Tag{Index: index, Key: sdk.TagFrequency, Value: hz} }
	for _, name := range []string{"math.tune", "filter.tuner"} {
		run := sdktest.Case{
			Params:  params{"offset_hz": 1},
			Inputs:  steady(map[string]float64{"frequency_hz": 1000}, centre(200, "2000")),
			Changes: map[int64]params{100: {"offset_hz": 2}, 300: {"offset_hz": 3}, 400: {"offset_hz": 3}},
		}
		outputs, _ := sdktest.Run(t, all[name], run)
		if got := outputs["out"].Tags; !slices.Equal(got, []sdk.Tag{centre(100, "1002"), centre(200, "2002"), centre(300, "2003")}) {
			t.Errorf("%s: the tags are %v", name, got)
		}
		run.Inputs = steady(nil)
		if outputs, _ = sdktest.Run(t, all[name], run); len(outputs["out"].Tags) > 0 {
			t.Errorf("%s: with no centre, the tags are %v", name, outputs["out"].Tags)
		}
	}
}

func TestNewEdgesMeetTheOldHistory(t *testing.T) {
	const at = 777
	bandpass, k := types(t)["filter.bandpass"], knobs["filter.bandpass"]
	changed, _ := sdktest.Run(t, bandpass, sdktest.Case{Params: k.first, Changes: map[int64]params{at: k.then}})
	before, _ := sdktest.Run(t, bandpass, sdktest.Case{Params: k.first})
	after, _ := sdktest.Run(t, bandpass, sdktest.Case{Params: k.then})
	cut := at * changed["out"].Format.ItemBytes()
	if !bytes.Equal(changed["out"].Data, slices.Concat(before["out"].Data[:cut], after["out"].Data[cut:])) {
		t.Error("the output is not one filter's up to the change, and the other's from there")
	}
}

// Gaps lie in the tuner's history, on the change itself, and among the items that may be waiting by then.
func TestGapsAroundARetuneDoNotDependOnChunks(t *testing.T) {
	var gaps []sdk.Tag
	for _, index := range []int64{100, 995, 1000, 1005, 3000} {
		gaps = append(gaps, sdk.Tag{Index: index, Key: sdk.TagGap, Value: "77"})
	}
	all := types(t)
	for name, key := range map[string]string{"math.mixer": "frequency_hz", "math.tune": "offset_hz", "filter.tuner": "offset_hz"} {
		t.Run(name, func(t *testing.T) {
			sdktest.Check(t, all[name], sdktest.Case{Params: params{key: 1234.5}, Inputs: steady(nil, gaps...), Changes: map[int64]params{1000: {key: -7654.3}}})
		})
	}
}
