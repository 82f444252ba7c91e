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

// Centre follows the centre frequency of a block's output: its input's, plus an offset. Either may change while it runs.
type Centre struct {
	inputHz  float64 // 0 if it is not known
	offsetHz float64
}

// NewCentre starts from the input's format.
func NewCentre(in sdk.Format, offsetHz float64) Centre {
	return Centre{inputHz: in.Attrs[centreAttr], offsetHz: offsetHz}
}

// Move takes the offset from now on. If a centre that is known has moved, it returns the value of a frequency tag.
func (c *Centre) Move(offsetHz float64) (value string, moved bool) {
	moved = offsetHz != c.offsetHz && c.inputHz != 0
	c.offsetHz = offsetHz
	if !moved {
		return "", false
	}
	return c.text(), true
}

// Value takes an input's tag, and returns its value on the output. Only one that gives a frequency changes.
func (c *Centre) Value(tag sdk.Tag) string {
	if tag.Key != sdk.TagFrequency {
		return sigmf.Retuned(tag.Key, tag.Value, c.offsetHz)
	}
	hz, err := strconv.ParseFloat(tag.Value, 64)
	if err != nil {
		return tag.Value
	}
	c.inputHz = hz
	return c.text()
}

func (c *Centre) text() string { return strconv.FormatFloat(c.inputHz+c.offsetHz, 'f', -1, 64) }
