package ocdt

// mostBatch bounds the bursts of one call of Work.
const mostBatch = 64

// item returns one of the count items that a slice holds.
func item[T any](items []T, i, count int) []T {
	width := len(items) / count
	return items[i*width:][:width]
}
