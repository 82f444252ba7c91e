package filters_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/blocks/arithmetic"
	"github.com/flowrun-dsp/flowrun/core/blocks/filters"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
)

func typeNamed(t *testing.T, bundle sdk.Bundle, name string) sdk.BlockType {
	for _, blockType := range bundle.Types {
		spec, err := blockType.Spec()
		if err == nil && spec.Name == name {
			return blockType
		}
	}
	t.Fatalf("there is no block %s", name)
	return nil
}

// A carrier that is tuned to 0 Hz is the constant 1, whatever was lost on the way.
func TestOscillatorsRunOnAcrossAGap(t *testing.T) {
	const (
		items     = 12_000
		carrierHz = -123_456.7 // at a million samples a second
	)
	tags := []sdk.Tag{
		{Index: 1000, Key: sdk.TagGap, Value: "1001"},
		{Index: 4000, Key: sdk.TagGap, Value: "76.8"},
		{Index: 4001, Key: sdk.TagGap, Value: "3"},
		{Index: 7000, Key: sdk.TagGap, Value: "0"},
		{Index: 8000, Key: sdk.TagErased, Value: "5"},
		{Index: 9000, Key: sdk.TagGap, Value: "5000000001"},
	}
	lostBefore := map[int]float64{1000: 1001, 4000: 76.8, 4001: 3, 9000: 5000000001}
	carrier := make([]complex64, items)
	var lost float64
	for n := range carrier {
		lost += lostBefore[n]
		carrier[n] = complex64(cmplx.Rect(1, 2*math.Pi*carrierHz/1e6*(float64(n)+lost)))
	}
	in := sdktest.Of(carrier...)
	in.Format.Element = "cf32"
	in.Tags = tags

	for _, c := range []struct {
		bundle sdk.Bundle
		name   string
		params map[string]any
	}{
		{arithmetic.Blocks(), "mixer", map[string]any{"frequency_hz": -carrierHz}},
		{arithmetic.Blocks(), "tune", map[string]any{"offset_hz": carrierHz}},
		{filters.Blocks(), "tuner", map[string]any{"offset_hz": carrierHz, "sample_rate": 250e3}},
	} {
		blockType := typeNamed(t, c.bundle, c.name)
		test := sdktest.Case{Params: c.params, Inputs: map[string]sdktest.Stream{"in": in}}
		outputs, _ := sdktest.Run(t, blockType, test)
		got := sdktest.Elements[complex64](outputs["out"])
		edge := len(got) / 20 // the filter's start and end
		for n := edge; n < len(got)-edge; n++ {
			if cmplx.Abs(complex128(got[n])-1) > 1e-3 {
				t.Errorf("%s gives %v at %d, want 1", c.name, got[n], n)
				break
			}
		}
		sdktest.Check(t, blockType, test)
	}
}
