package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// mostBatch bounds the bursts of one call of Work.
const mostBatch = 64

// leastBatch is how many bursts a block waits for: one for each worker, while the rings that hold them stay small.
func leastBatch(workers *sdk.Workers, bursts sdk.Format) int {
	const mostBytes = 8 << 20 // 26 bursts of the default format on four antennas
	return max(min(workers.Count(), mostBytes/bursts.ItemBytes()), 1)
}

// item returns one of the count items that a slice holds.
func item[T any](items []T, i, count int) []T {
	width := len(items) / count
	return items[i*width:][:width]
}
