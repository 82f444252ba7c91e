// Package meters holds the blocks that measure a receiver. They alone may see what was sent.
package meters

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// Blocks returns the types named meter.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("meter",
		sdk.Type[bitErrors]("errors"), sdk.Type[symbols]("symbols"), sdk.Type[quality]("quality"), sdk.Type[ratio]("ratio"), sdk.Type[throughput]("throughput"),
		sdk.Type[evm]("evm"), sdk.Type[pilot]("pilot"), sdk.Type[band]("band"), sdk.Type[power]("power"), sdk.Type[sinad]("sinad"),
		sdk.Type[coverage]("coverage"))
}

// mean is a running average. With no values it is NaN, which a result shows as null.
type mean struct {
	sum   float64
	count int64
}

func (m *mean) add(x float64) { m.sum, m.count = m.sum+x, m.count+1 }
func (m mean) value() float64 { return m.sum / float64(m.count) }

// addTimes counts a value that stands for so many.
func (m *mean) addTimes(x float64, times int64) {
	m.sum += x * float64(times)
	m.count += times
}

// decibels words a mean of decibels.
func (m mean) decibels() string {
	if m.count == 0 {
		return "not measured"
	}
	return fmt.Sprintf("%.2f dB", m.value())
}

func share(errors, total int64) float64 { return float64(errors) / float64(total) }

func counted(name string, errors, total int64) string {
	if total == 0 {
		return name + " not measured"
	}
	return fmt.Sprintf("%s %.3g (%d of %d)", name, share(errors, total), errors, total)
}
