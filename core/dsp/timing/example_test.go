package timing_test

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/timing"
)

// Alternating symbols are a cosine, with a symbol at each peak. These come 0.25% slower than they should.
func ExampleNewGardner() {
	const period = 4.01
	samples := make([]float32, 20_000)
	for n := range samples {
		samples[n] = float32(math.Cos(math.Pi * float64(n) / period))
	}

	clock := timing.NewGardner(timing.Config{PerSymbol: 4, Bandwidth: 0.005, Tolerance: 0.01})
	span := clock.Span()
	window := span.Behind + span.Stride + span.Ahead
	symbols := make([]float32, span.MaxSymbols)
	positions := make([]float64, span.MaxSymbols)
	var moments []float64
	for first := 0; first+window <= len(samples); first += span.Stride {
		n := clock.Recover(symbols, positions, samples[first:first+window])
		for _, position := range positions[:n] {
			moments = append(moments, float64(first+span.Behind)+position)
		}
	}

	last := len(moments) - 1
	fmt.Printf("%.2f samples a symbol\n", (moments[last]-moments[last-1000])/1000)
	// Output: 4.01 samples a symbol
}
