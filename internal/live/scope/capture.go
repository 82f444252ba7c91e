package scope

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/live/inspect"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// The limits of a capture, which is held in memory.
const (
	MaxCaptureSeconds = 60
	MaxCaptureBytes   = 512 << 20
	maxCaptureTags    = 100_000
)

// Stretch is an unbroken run of a stream's items.
type Stretch struct {
	Format block.Format
	First  int64 // the index of the first
	Items  []byte
	// Tags count their indices from First.
	Tags []block.Tag
	// Short says why there is less than was asked for, if there is.
	Short string
}

// Count is the number of items.
func (s *Stretch) Count() int64 { return int64(len(s.Items) / s.Format.ItemBytes()) }

// capture is a stretch that is still being filled, under the engine's lock.
type capture struct {
	mu sync.Mutex
	Stretch
	once sync.Once
	done chan struct{}
}

// Capture keeps the next so many seconds of a block's output. It returns what there is if the stream ends first.
func Capture(ctx context.Context, run inspect.Run, name, output string, seconds float64) (*Stretch, error) {
	if !(seconds > 0 && seconds <= MaxCaptureSeconds) {
		return nil, fmt.Errorf("give seconds above 0, and up to %d", MaxCaptureSeconds)
	}
	if run.Status().Paused {
		return nil, errors.New("the run is paused; let it go on first")
	}
	c := &capture{done: make(chan struct{})}
	format, detach, err := run.Tap(name, output, &engine.Tap{Take: c.take, Ended: func() { c.finish("the stream ended") }})
	if err != nil {
		return nil, err
	}
	defer detach()
	if err := c.open(format, seconds); err != nil {
		return nil, err
	}
	if err := c.await(ctx, run, seconds); err != nil {
		return nil, err
	}
	detach()
	if len(c.Items) == 0 {
		return nil, errors.New("no item came in that time")
	}
	return &c.Stretch, nil
}

// open makes the room. Until then the capture takes nothing.
func (c *capture) open(format block.Format, seconds float64) error {
	bytesASecond := format.Rate.Float() * float64(format.ItemBytes())
	bytes := max(math.Round(seconds*format.Rate.Float()), 1) * float64(format.ItemBytes())
	if bytes > MaxCaptureBytes {
		return fmt.Errorf("%g s of this stream is over the limit of %d MiB; ask for %.2g s, or connect a file.sink", seconds, MaxCaptureBytes>>20, 0.9*MaxCaptureBytes/bytesASecond)
	}
	room := make([]byte, int(bytes))
	for i := 0; i < len(room); i += os.Getpagesize() {
		room[i] = 1 // so that no page fault holds the engine's lock
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.Format = format
	c.Items = room[:0]
	return nil
}

// await also ends when the signal has passed, since an irregular stream may never give its nominal count.
func (c *capture) await(ctx context.Context, run inspect.Run, seconds float64) error {
	const lagSeconds = 1 // by which a stream may trail the signal
	end := run.Status().Signal + seconds + lagSeconds
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-c.done:
			return nil
		case <-ticker.C:
		}
		switch status := run.Status(); {
		case status.Paused:
			c.finish("the run was paused")
		case status.Signal > end:
			c.finish("")
		}
	}
}

func (c *capture) take(index int64, items []byte, tags []block.Tag) (more bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if cap(c.Items) == 0 {
		return true
	}
	if len(c.Tags)+len(tags) > maxCaptureTags {
		c.finish("it has too many tags")
		return false
	}
	if len(c.Items) == 0 {
		c.First = index
	}
	c.Items = append(c.Items, items[:min(len(items), cap(c.Items)-len(c.Items))]...)
	for _, tag := range tags {
		tag.Index -= c.First
		if tag.Index >= 0 && tag.Index < c.Count() {
			c.Tags = append(c.Tags, tag)
		}
	}
	if len(c.Items) == cap(c.Items) {
		c.finish("")
		return false
	}
	return true
}

func (c *capture) finish(short string) {
	c.once.Do(func() {
		c.Short = short
		close(c.done)
	})
}
