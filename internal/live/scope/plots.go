package scope

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/spectrum"
)

// spectrumOf gives the mean of each antenna's periodograms.
func spectrumOf(f block.Format) (drawer, int) {
	const (
		mostRuns    = 32   // which steady the noise to 0.8 dB rms
		mostSeconds = 0.05 // so that a change shows soon
	)
	runs := int(max(min(mostSeconds*f.Rate.Float()/spectrum.Bins, mostRuns), 1))
	runBytes := spectrum.Bins * f.ItemBytes()
	periodogram := spectrum.New(f)
	return func(_ int64, items []byte) any {
		if len(items) < runBytes {
			return nil
		}
		plot := periodogram.Plot()
		for antenna := range f.Width() {
			var sums [spectrum.Bins]float64
			var added float64
			for start := 0; start < len(items); start += runBytes {
				if periodogram.Add(&sums, numeric.View[float32](items[start:]), antenna) {
					added++
				}
			}
			if added > 0 {
				plot.Series = append(plot.Series, periodogram.Line(channelName(f, antenna), &sums, added))
			}
		}
		return shortened(plot)
	}, runs * spectrum.Bins
}

// mostPoints is as many as show a 64-QAM constellation's clusters.
const mostPoints = 2048

// constellationOf gives each stream or user a colour, and leaves out the zeros of a gap.
func constellationOf(f block.Format) (drawer, int) {
	width := f.Width()
	groups := 1
	if len(f.Shape) > 0 && f.Shape[0].Size <= mostChannels && f.Shape[0].Name != "codes" {
		groups = f.Shape[0].Size
	}
	return func(_ int64, items []byte) any {
		plot := sdk.Plot{Style: "points", Square: true, XLabel: "In phase", YLabel: "Quadrature", Series: make([]sdk.Series, groups)}
		values := numeric.View[complex64](items)
		stride := max(len(values)/mostPoints, 1)
		for i := 0; i < len(values); i += stride {
			if z := values[i]; z != 0 {
				addPoint(&plot.Series[i%width/(width/groups)], float64(real(z)), float64(imag(z)))
			}
		}
		if groups > 1 {
			for i := range plot.Series {
				plot.Series[i].Name = channelName(block.Format{Shape: f.Shape[:1]}, i)
			}
		}
		return shortened(plot)
	}, numeric.CeilDiv(mostPoints, width)
}

// timeOf draws each channel, or the I and Q of the first two. A real signal starts where it rises through its mean, so that a tone stands still.
func timeOf(f block.Format) (drawer, int) {
	const shownItems = 256
	mostLines := mostChannels
	if f.Element == "cf32" {
		mostLines = 4 // more of noise would hide one another
	}
	datatype := sigmf.OfElement(f.Element)
	numbers := f.Width() * datatype.Parts() // in an item
	unit, unitName := timeUnit(shownItems / f.Rate.Float())
	style := "lines"
	if f.Kind == "symbols" || f.Kind == "llrs" {
		style = "points"
	}
	return func(_ int64, items []byte) any {
		count := len(items) / f.ItemBytes()
		start := max(count-shownItems, 0)
		if f.Kind == "samples" && !datatype.Complex {
			start = trigger(start, func(n int) float64 { return datatype.Number(items, n*numbers) })
		}
		plot := sdk.Plot{Style: style, XLabel: "Time (" + unitName + ")", YLabel: "Value"}
		for number := range min(numbers, mostLines) {
			line := sdk.Series{Name: channelName(f, number/datatype.Parts())}
			if datatype.Complex {
				line.Name = strings.TrimSpace(line.Name + " " + "IQ"[number%2:][:1])
			}
			for n := range min(count-start, shownItems) {
				addPoint(&line, float64(n)/f.Rate.Float()/unit, datatype.Number(items, (start+n)*numbers+number))
			}
			plot.Series = append(plot.Series, line)
		}
		return shortened(plot)
	}, 2 * shownItems
}

// trigger returns the latest of the items up to last at which a signal rises through its mean, or else last.
func trigger(last int, signal func(n int) float64) int {
	var sum float64
	for n := range last {
		sum += signal(n)
	}
	mean := sum / float64(last)
	for n := last; n > 0; n-- {
		if signal(n-1) < mean && signal(n) >= mean {
			return n
		}
	}
	return last
}

// timeUnit suits an axis that spans so many seconds.
func timeUnit(span float64) (seconds float64, name string) {
	switch {
	case span < 1e-3:
		return 1e-6, "µs"
	case span < 1:
		return 1e-3, "ms"
	}
	return 1, "s"
}

// vectorOf draws one item. If it has too many elements, each point is the largest of its neighbours.
func vectorOf(f block.Format) (drawer, int) {
	datatype := sigmf.OfElement(f.Element)
	width := f.Width()
	stride := numeric.CeilDiv(width, mostPoints)
	var axes []string
	for _, axis := range f.Shape {
		axes = append(axes, fmt.Sprint(axis.Size, " ", axis.Name))
	}
	return func(_ int64, item []byte) any {
		plot := sdk.Plot{Style: "lines", XLabel: "Element, of " + strings.Join(axes, " × "), YLabel: "Value", Series: make([]sdk.Series, 1)}
		value := func(i int) float64 { return datatype.Number(item, i) }
		if datatype.Complex {
			plot.YLabel = "Magnitude"
			value = func(i int) float64 { return math.Hypot(datatype.Number(item, 2*i), datatype.Number(item, 2*i+1)) }
		}
		for start := 0; start < width; start += stride {
			largest := start
			for i := start + 1; i < min(start+stride, width); i++ {
				if cmp.Less(math.Abs(value(largest)), math.Abs(value(i))) {
					largest = i
				}
			}
			addPoint(&plot.Series[0], float64(start), value(largest))
		}
		shorten(plot.Series[0].Y)
		return plot
	}, 1
}
