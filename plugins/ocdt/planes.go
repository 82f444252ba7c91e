package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// newPlanes returns count rows of size zeros, each of which starts on a cache line.
func newPlanes(count, size int) [][]complex64 {
	const lineValues = 8 // in a cache line of 64 bytes
	lines := (size + lineValues - 1) / lineValues
	// One line more keeps rows whose size is a power of two out of one another's cache sets.
	stride := (lines + 1) * lineValues
	memory := vec.Make(count * stride)
	planes := make([][]complex64, count)
	for i := range planes {
		planes[i] = memory[i*stride:][:size:size]
	}
	return planes
}

func fill[T any](x []T, value T) {
	for i := range x {
		x[i] = value
	}
}

// group is how many planes are moved at once, which makes one pass over the interleaved items do for four.
const group = 4

// whole views each value as one word, which Go moves in one instruction and not two.
func whole(x []complex64) []uint64 { return sdk.As[uint64](x) }

// deinterleave sets the first n values of each plane, from items that have a value for each.
func deinterleave(planes [][]complex64, items []complex64, n int) {
	width := len(planes)
	first := 0
	for ; first+group <= width; first += group {
		in := whole(items)[first:]
		a := whole(planes[first])[:n]
		b := whole(planes[first+1])[:n]
		c := whole(planes[first+2])[:n]
		d := whole(planes[first+3])[:n]
		for i := range a {
			item := in[i*width : i*width+group : i*width+group]
			a[i] = item[0]
			b[i] = item[1]
			c[i] = item[2]
			d[i] = item[3]
		}
	}
	for ; first < width; first++ {
		vec.Gather(planes[first][:n], items[first:], width)
	}
}

// interleaveAll undoes deinterleave, for the whole of items.
func interleaveAll(items []complex64, planes [][]complex64) {
	width := len(planes)
	n := len(items) / width
	first := 0
	for ; first+group <= width; first += group {
		out := whole(items)[first:]
		a := whole(planes[first])[:n]
		b := whole(planes[first+1])[:n]
		c := whole(planes[first+2])[:n]
		d := whole(planes[first+3])[:n]
		for i := range a {
			item := out[i*width : i*width+group : i*width+group]
			item[0] = a[i]
			item[1] = b[i]
			item[2] = c[i]
			item[3] = d[i]
		}
	}
	for ; first < width; first++ {
		vec.Scatter(items[first:], planes[first][:n], width)
	}
}
