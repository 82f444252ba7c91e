package live

import (
	"context"
	"math"
	"time"
)

// Config describes a radio. A fault in it is reported against the parameter that the field's comment names.
type Config struct {
	// Name is the radio in a message, such as "the server at 10.0.0.2:1234".
	Name string
	// Format (format) is how the queue's samples are stored: cf32 if empty; or cs16, cs8, cu8 or a SigMF datatype.
	Format string
	// Antennas is how many samples, interleaved, make an item. It is 1 if left out.
	Antennas int
	// RateHz (sample_rate) is items a second.
	RateHz float64
	// FrequencyHz is the centre frequency. With 0 the stream has neither the attribute nor the tag.
	FrequencyHz float64
	// DurationS (duration) ends the stream after so many seconds of signal, lost items included. 0 is no end.
	DurationS float64
	// BufferS is the queue's length in seconds, 1 if left out. The queue takes from 1 MiB to 1 GiB.
	BufferS float64
	// Timeout is the silence that counts as a stall, and fails the run. It is 3 s if left out, and endless if negative.
	Timeout time.Duration
	// AwaitFirst lets any time pass before the first call of [Queue.Write], which may be an empty one.
	AwaitFirst bool
	// Inspect, if it is set, is shown each run of decoded values by Work. It must neither change nor keep them.
	Inspect func(values []float32)
	// Receive opens the radio, and writes to the queue until ctx ends. The first Work starts it on a goroutine
	// of its own. Once the flow has taken what is queued, nil or io.EOF ends the stream, and any other error fails the run.
	// If samples came before it, the flow drains first, and keeps its files and results.
	Receive func(ctx context.Context, queue *Queue) error
}

// span is the number of items, given or lost, after which the stream ends.
func (c Config) span() int64 {
	const endless = 1 << 62
	if c.DurationS == 0 {
		return endless
	}
	return int64(min(math.Round(c.DurationS*c.RateHz), endless))
}
