package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
)

// roundTicks lie 1, 2 or 5 times a power of ten apart. The library's own are too few to read a value from.
func roundTicks(least, most float64) (ticks []plot.Tick) {
	const mostTicks = 9
	step := math.Pow(10, math.Floor(math.Log10((most-least)/mostTicks)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (most-least)/step > mostTicks {
			step *= factor
		}
	}
	for i := math.Ceil(least / step); i*step <= most && len(ticks) <= mostTicks; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: fmt.Sprintf("%.9g", i*step+0)})
	}
	return ticks
}

func wholeTicks(least, most float64) []plot.Tick {
	const slack = 1e-9 // a tick is a multiple of a step such as 0.2
	return slices.DeleteFunc(roundTicks(least, most), func(t plot.Tick) bool { return math.Abs(t.Value-math.Round(t.Value)) > slack })
}

// logTicks label each power of ten. The library's own can skip the lowest.
func logTicks(least, most float64) (ticks []plot.Tick) {
	const slack = 1 + 1e-9
	for power := math.Floor(math.Log10(max(least, 1e-300))); power <= math.Log10(most*slack); power++ {
		for digit := 1.0; digit < 10; digit++ {
			tick := plot.Tick{Value: digit * math.Pow(10, power)}
			if digit == 1 {
				tick.Label = fmt.Sprintf("%.1g", tick.Value)
			}
			if tick.Value*slack >= least && tick.Value <= most*slack {
				tick.Value = min(max(tick.Value, least), most)
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}
