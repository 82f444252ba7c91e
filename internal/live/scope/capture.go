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
	maxCaptureSeconds = 60
	maxCaptureBytes   = 512 << 20
	maxPacketBytes    = 64 << 20
	maxCaptureTags    = 100_000
	maxStandstill     = 30 * time.Second // as of a silent radio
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
	shortIfFull string

	once sync.Once
	done chan struct{}
}

// Request asks for the next seconds of a block's output.
type Request struct {
	Block, Output string
	Seconds       float64
	// Accept may refuse the stream's format, before anything is kept.
	Accept func(block.Format) error
}

// Capture returns what there is if the stream ends or stalls first.
func Capture(ctx context.Context, run inspect.Run, r Request) (*Stretch, error) {
	if !(r.Seconds > 0 && r.Seconds <= maxCaptureSeconds) {
		return nil, fmt.Errorf("give seconds above 0, and up to %d", maxCaptureSeconds)
	}
	if run.Status().Paused {
		return nil, errors.New("the run is paused; let it go on first")
	}
	c := &capture{done: make(chan struct{})}
	format, detach, err := run.Tap(r.Block, r.Output, &engine.Tap{Take: c.take, Ended: func() { c.finish("the stream ended") }})
	if err != nil {
		return nil, err
	}
	defer detach()
	if err := r.Accept(format); err != nil {
		return nil, err
	}
	if _, arePackets := block.PacketsOf(format); arePackets {
		err = c.keepPackets(ctx, run, format, r.Seconds)
	} else {
		err = c.keepItems(ctx, run, format, r.Seconds)
	}
	detach()
	switch {
	case err != nil:
		return nil, err
	case len(c.Items) == 0:
		return nil, errors.New("no item came in that time")
	}
	return &c.Stretch, nil
}

// keepItems goes by the stream's rate. One that is gated may never give that many.
func (c *capture) keepItems(ctx context.Context, run inspect.Run, format block.Format, seconds float64) error {
	const lagSeconds = 1 // by which a stream may trail the signal
	bytesASecond := format.Rate.Float() * float64(format.ItemBytes())
	bytes := max(math.Round(seconds*format.Rate.Float()), 1) * float64(format.ItemBytes())
	if bytes > maxCaptureBytes {
		return fmt.Errorf("%g s of this stream is over the limit of %d MiB; ask for %.2g s, or connect a file.sink", seconds, maxCaptureBytes>>20, 0.9*maxCaptureBytes/bytesASecond)
	}
	room := make([]byte, int(bytes))
	for i := 0; i < len(room); i += os.Getpagesize() {
		room[i] = 1 // so that no page fault holds the engine's lock
	}
	c.open(format, room, "")
	return c.await(ctx, run, seconds+lagSeconds, "the stream gave fewer items than its rate")
}

// keepPackets goes by the signal's time, since packets have no rate to speak of.
func (c *capture) keepPackets(ctx context.Context, run inspect.Run, format block.Format, seconds float64) error {
	room := make([]byte, maxPacketBytes/format.ItemBytes()*format.ItemBytes())
	c.open(format, room, fmt.Sprintf("the packets filled %d MiB", maxPacketBytes>>20))
	return c.await(ctx, run, seconds, "")
}

// open gives the room. Until then the capture takes nothing.
func (c *capture) open(format block.Format, room []byte, shortIfFull string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.Format = format
	c.Items = room[:0]
	c.shortIfFull = shortIfFull
}

// await returns when the capture has finished, as it does at the latest when so much signal has passed.
func (c *capture) await(ctx context.Context, run inspect.Run, seconds float64, shortIfPassed string) error {
	signal, moved := run.Status().Signal, time.Now()
	end := signal + seconds
	ticker := time.NewTicker(20 * time.Millisecond)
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
			c.finish(shortIfPassed)
		case status.Signal != signal:
			signal, moved = status.Signal, time.Now()
		case time.Since(moved) > maxStandstill:
			c.finish("the signal stood still")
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
		c.finish(c.shortIfFull)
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
