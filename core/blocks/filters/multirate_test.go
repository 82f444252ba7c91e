package filters_test

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// missDB is the greatest error in the middle third, clear of a filter's start and end.
func missDB[T float32 | complex64](got, want []T) float64 {
	third := len(got) / 3
	return 2 * dsp.DB(signals.Farthest(got[third:2*third], want[third:]))
}

func TestATunerGivesAToneAtItsTrueTimesOrRejectsIt(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		outHz := rapid.OneOf(rapid.SampledFrom([]float64{500, 8e3, 44.1e3, 48e3, 96e3}), rapid.Map(rapid.IntRange(4e3, 1e6), func(n int) float64 { return float64(n) / 8 })).Draw(r, "rate")
		db := float64(rapid.IntRange(30, 100).Draw(r, "attenuation"))
		offsetHz := float64(rapid.IntRange(-20e3, 20e3).Draw(r, "offset"))
		lowerHz := min(outHz, rateHz)
		share := float64(rapid.IntRange(-100, 100).Draw(r, "place in the band")) / 100
		items := int(400 * rateHz / lowerHz)
		keys := fmt.Sprintf(`type = "filter.tuner", sample_rate = %v, offset_hz = %v, attenuation_db = %v`, outHz, offsetHz, db)

		toneHz := share * 0.4 * lowerHz
		want := signals.Phasors(toneHz/outHz, int(math.Ceil(float64(items)*outHz/rateHz)))
		if outHz < rateHz && rapid.Bool().Draw(r, "in the stopband") {
			toneHz = math.Copysign(outHz/2, share) + share*(rateHz-outHz)/2
			clear(want)
		}
		got := flowtest.Feed(t, rateHz, signals.Phasors((offsetHz+toneHz)/rateHz, items)).Complex(keys)
		if len(got) != len(want) {
			r.Fatalf("{ %s } gives %d items for %d, want %d", keys, len(got), items, len(want))
		}
		if miss := missDB(got, want); !(miss <= -db) {
			r.Fatalf("{ %s } has an error of %.1f dB at %g Hz", keys, miss, toneHz)
		}
	})
}

func TestTheResamplerKeepsRealChannelsApart(t *testing.T) {
	stereo := func(rateHz float64, items int) (x []float32) {
		right := signals.Cosine(3100/rateHz, items)
		for i, left := range signals.Cosine(440/rateHz, items) {
			x = append(x, left, right[i])
		}
		return x
	}
	rig := flowtest.Feed(t, rateHz, stereo(rateHz, 4800))
	rig.Channels = 2
	for _, outHz := range []float64{8000, 44100, 48000, 48010, 250e3} {
		got, want := rig.Real(fmt.Sprint(`type = "filter.resample", sample_rate = `, outHz)), stereo(outHz, int(outHz/10))
		if len(got) != len(want) || !(missDB(got, want) <= -70) {
			t.Errorf("at %g Hz there are %d values for %d, with an error of %.1f dB", outHz, len(got), len(want), missDB(got, want))
		}
	}
}

func TestTheChanneliserPutsAToneInItsOwnChannelAlone(t *testing.T) {
	const items = 6000
	for _, c := range []struct{ channels, oversample, channel int }{{8, 1, 3}, {8, 2, 7}, {5, 1, 0}, {12, 3, 8}} {
		spacing := 1 / float64(c.channels)
		for _, offset := range []float64{-0.4 * spacing, 0.13 * spacing} {
			x := signals.Phasors(float64(c.channel)*spacing+offset, items)
			got := flowtest.Feed(t, rateHz, x).Complex(fmt.Sprintf(`type = "filter.channelise", channels = %d, oversample = %d`, c.channels, c.oversample))
			fall := c.channels / c.oversample
			want := make([]complex64, items*c.oversample)
			for m, y := range signals.Phasors(offset*float64(fall), items/fall) {
				want[m*c.channels+c.channel] = y
			}
			if len(got) != len(want) || !(missDB(got, want) <= -70) {
				t.Errorf("%+v: there are %d values for %d, with an error of %.1f dB", c, len(got), len(want), missDB(got, want))
			}
		}
	}
}
