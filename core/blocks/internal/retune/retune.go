// Package retune keeps a stream's centre frequency and its carriers' phases true, for the blocks that move it.
package retune

import (
	"maps"
	"math"
	"strconv"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// centreAttr is the attribute in which a recording gives its centre frequency.
const centreAttr = "frequency_hz"

// Format moves a stream's centre up by the parameter offset_hz, which must lie within the samples.
func Format(f *sdk.Format, offsetHz float64) error {
	if half := f.Rate.Float() / 2; !(math.Abs(offsetHz) <= half) {
		return sdk.BadParam("offset_hz", "%.9g Hz lies outside the samples, which span ±%.9g Hz; give the distance from their centre", offsetHz, half)
	}
	if centre := f.Attrs[centreAttr]; centre != 0 {
		f.Attrs = maps.Clone(f.Attrs)
		f.Attrs[centreAttr] = centre + offsetHz
	}
	return nil
}

// Forget is for a stream that no longer has one centre.
func Forget(f *sdk.Format) {
	f.Attrs = maps.Clone(f.Attrs)
	delete(f.Attrs, centreAttr)
}

// Value is a tag's value once the centre has moved up. Only one that gives a frequency changes.
func Value(tag sdk.Tag, offsetHz float64) string {
	if tag.Key != sdk.TagFrequency {
		return sigmf.Retuned(tag.Key, tag.Value, offsetHz)
	}
	hz, err := strconv.ParseFloat(tag.Value, 64)
	if err != nil {
		return tag.Value
	}
	return strconv.FormatFloat(hz+offsetHz, 'f', -1, 64)
}
