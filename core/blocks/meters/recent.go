package meters

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

const (
	// recentS is the signal that a figure covers while the flow runs: twenty subframes, and soon enough over for a change to show.
	recentS = 0.04
	// recentSpans cuts that time, so that the oldest values leave a few at a time.
	recentSpans = 8
)

// recent is the mean of a figure over the latest stretch of a stream.
type recent struct {
	spans  [recentSpans]mean // a ring
	length int64             // of a span, in indices
	latest int64             // the number of the newest span
}

// newRecent covers so many seconds of a stream's indices.
func newRecent(seconds float64, rate sdk.Rate) recent {
	return recent{length: max(int64(math.Round(seconds*rate.Float()/recentSpans)), 1)}
}

// at moves on to an index, and returns the span in which to add its values. With none added, the mean fades to NaN.
func (r *recent) at(index int64) *mean {
	span := index / r.length
	for stale := max(r.latest, span-recentSpans) + 1; stale <= span; stale++ {
		r.spans[stale%recentSpans] = mean{}
	}
	r.latest = span
	return &r.spans[span%recentSpans]
}

func (r *recent) value() float64 {
	var all mean
	for _, span := range r.spans {
		all.sum += span.sum
		all.count += span.count
	}
	return all.value()
}
