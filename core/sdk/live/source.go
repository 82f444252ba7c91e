// Package live makes a source block of a radio, or of anything else that cannot be held back. Start at [New].
//
// The author's goroutine writes to a [Queue], and never waits for the flow. The block's Work takes the
// items out. What does not fit, and what the radio says that it lost, becomes a gap: the first item after
// it has the tags [sdk.TagGap], [sdk.TagTime] and [sdk.TagFrequency]. The stream's first item has the last two.
//
// The gap tag gives exactly how many items are missing, or 0 if the radio could not say.
package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

const (
	defaultBufferS = 1
	defaultTimeout = 3 * time.Second
	// mostBufferBytes bounds the queue's memory, whatever the rate.
	mostBufferBytes = 1 << 30
	// leastBufferBytes holds a few of the largest datagrams or USB transfers, whatever the rate.
	leastBufferBytes = 1 << 20
	// closeTimeout is how long Close waits for Receive, which a driver may never let go of.
	closeTimeout = 2 * time.Second
	// idleTime is the longest that Work waits, since what a plugin logs reaches the user only when Work returns.
	idleTime = 250 * time.Millisecond
)

// Source has every method of a block but Init. Embed a pointer to it.
type Source struct {
	config   Config
	datatype sigmf.Datatype
	out      port
	produce  func(items int) []float32
	log      *zerolog.Logger
	warner   *sdk.Warner

	ctx      context.Context
	stop     context.CancelFunc
	queue    *Queue
	idle     *time.Ticker
	returned chan struct{} // closed when Receive has
	failure  error         // of the radio, after its first sample

	warnedOfOverflow bool
	warnedOfRate     bool

	items     int64
	gaps      int64
	uncounted int64 // gaps of unknown length
	lost      int64
}

// port is an [sdk.Out] of any element.
type port interface {
	Len() int
	Index() int64
	Tag(index int64, key, value string)
}

// New is for a block's Init. It sets the output's format, and opens nothing. An output of
// [sdk.Raw] carries real or complex samples, as the Config's Format says.
func New[T complex64 | float32 | sdk.Raw](env sdk.Env, out *sdk.Out[T], config Config) (*Source, error) {
	datatype, err := sigmf.ParseFormat(config.Format)
	if err != nil {
		return nil, sdk.BadParam("format", "%v", err)
	}
	_, wantsComplex := any(out).(*sdk.Out[complex64])
	_, wantsReal := any(out).(*sdk.Out[float32])
	if wantsComplex && !datatype.Complex {
		return nil, sdk.BadParam("format", "%q is real, and this source gives complex samples; use one such as cs16", config.Format)
	}
	if wantsReal && datatype.Complex {
		return nil, sdk.BadParam("format", "this source gives real samples; use a format such as ri16_le")
	}
	if config.Receive == nil {
		return nil, errors.New("the live.Config has no Receive")
	}
	if !sdk.Hz(config.RateHz).Valid() {
		return nil, sdk.BadParam("sample_rate", "the sample rate of %s is not known; set sample_rate, in samples a second", config.Name)
	}
	config.Antennas = max(config.Antennas, 1)
	config.BufferS = cmp.Or(config.BufferS, defaultBufferS)
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)

	out.Format = sdk.Format{Kind: "samples", Element: "f32", Shape: []sdk.Axis{{Name: "antennas", Size: config.Antennas}}, Rate: sdk.Hz(config.RateHz)}
	if datatype.Complex {
		out.Format.Element = "cf32"
	}
	if config.FrequencyHz != 0 {
		out.Format.Attrs = map[string]float64{"frequency_hz": config.FrequencyHz}
	}
	if config.DurationS != 0 {
		out.Total = config.span()
		if out.Total < 1 {
			return nil, sdk.BadParam("duration", "%g s is less than one sample; give a longer time, or 0 for no end", config.DurationS)
		}
	}
	s := &Source{
		config:   config,
		datatype: datatype,
		out:      out,
		produce:  func(items int) []float32 { return sdk.As[float32](out.Produce(items)) },
		log:      env.Log(),
		warner:   env.NewWarner("the stream has a gap there"),
	}
	s.ctx, s.stop = context.WithCancel(env.Waits())
	return s, nil
}

// Work waits a while for items, and produces them up to the next gap.
func (s *Source) Work() error {
	if s.queue == nil {
		s.start()
	}
	stored, m, err := s.queue.take(s.ctx, s.idle.C, s.out.Len())
	s.warnOfOverflow()
	s.warnOfRate()
	if m.isGap() {
		s.count(m)
	}
	switch {
	case errors.Is(err, io.EOF):
		return sdk.Done
	case err != nil && s.items > 0 && s.ctx.Err() == nil && !block.IsPanic(err):
		s.failure = err // what has been received is worth keeping
		return sdk.Done
	case err != nil || len(stored) == 0:
		return err
	}
	if !m.time.IsZero() {
		s.tag(m)
	}
	n := len(stored) / s.queue.itemBytes
	values := s.produce(n)
	s.datatype.Decode(values, stored)
	if s.config.Inspect != nil {
		s.config.Inspect(values)
	}
	s.queue.release(n)
	s.items += int64(n)
	return nil
}

// warnOfOverflow does not wait for the gap, which may be long in coming, or come after the run's end.
func (s *Source) warnOfOverflow() {
	if s.warnedOfOverflow || !s.queue.filled.Load() {
		return
	}
	s.warnedOfOverflow = true
	s.log.Warn().Msgf("the flow is too slow for %s, and its queue is full; lower the rate, or record to a file first", s.config.Name)
}

func (s *Source) warnOfRate() {
	measuredHz := s.queue.wrongRateHz()
	if s.warnedOfRate || measuredHz == 0 {
		return
	}
	s.warnedOfRate = true
	s.log.Warn().Msgf("%s gives about %.0f samples a second by this host's clock, but sample_rate is %.0f, so times and frequencies will be wrong; "+
		"set sample_rate to the true rate, or check the format and that the link keeps up", s.config.Name, measuredHz, s.config.RateHz)
}

func (s *Source) start() {
	itemBytes := s.config.Antennas * s.datatype.Parts() * s.datatype.Bytes
	bytes := min(max(s.config.BufferS*s.config.RateHz*float64(itemBytes), leastBufferBytes), mostBufferBytes)
	ctx, ended := context.WithCancel(s.ctx)
	s.queue = newQueue(s.config, itemBytes, max(int(bytes)/itemBytes, 1), ended)
	s.idle = time.NewTicker(idleTime)
	s.returned = make(chan struct{})
	go func() {
		defer close(s.returned)
		s.end(ctx, s.receive(ctx))
	}()
	if s.config.Timeout > 0 {
		go func() { s.end(ctx, s.watch(ctx)) }()
	}
}

func (s *Source) receive(ctx context.Context) (err error) {
	defer sdk.Catch(&err)
	return s.config.Receive(ctx, s.queue)
}

// watch returns an error when the radio stalls. It counts ticks, and not time, so that a process which was suspended blames nobody.
func (s *Source) watch(ctx context.Context) error {
	const ticks = 10
	ticker := time.NewTicker(max(s.config.Timeout/ticks, time.Millisecond))
	defer ticker.Stop()
	var seen int64
	for quiet := 0; quiet < ticks; quiet++ {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
		writes := s.queue.writes.Load()
		if writes != seen || writes == 0 && s.config.AwaitFirst {
			seen = writes
			quiet = -1
		}
	}
	return fmt.Errorf("%s has stalled: no sample has come for %v; check that it is still connected and running", s.config.Name, s.config.Timeout)
}

// end closes the queue. A failure that a slow flow will be long in reaching is named at once.
func (s *Source) end(ctx context.Context, reason error) {
	const longBacklogS = 0.25
	if ctx.Err() != nil { // it is only the echo of an earlier end
		return
	}
	backlogS := float64(s.queue.close(cmp.Or(reason, io.EOF))) / s.config.RateHz
	if reason != nil && !errors.Is(reason, io.EOF) && backlogS > longBacklogS {
		s.log.Warn().Msgf("the run will end when the flow has taken the last %.1f s of samples, since %v", backlogS, reason)
	}
}

func (s *Source) tag(m mark) {
	index := s.out.Index()
	if m.isGap() {
		s.out.Tag(index, sdk.TagGap, strconv.FormatInt(m.length(), 10))
	}
	s.out.Tag(index, sdk.TagTime, m.time.UTC().Format(time.RFC3339Nano))
	if m.frequencyHz != 0 {
		s.out.Tag(index, sdk.TagFrequency, strconv.FormatFloat(m.frequencyHz, 'f', -1, 64))
	}
}

func (s *Source) count(m mark) {
	s.gaps++
	s.lost += m.lost
	amount := sdk.Count(m.lost, "item", "items")
	if m.uncounted {
		s.uncounted++
		amount = "an unknown number of items"
	}
	fault := s.config.Name + " lost " + amount
	if m.overflow {
		fault = fmt.Sprintf("the flow fell behind %s, and lost %s", s.config.Name, amount)
	}
	seconds := float64(s.items) / s.config.RateHz
	s.warner.Note(fault, seconds)
	s.warner.Note("", seconds) // the next gap is a new fault, even if it is as long
}

// Results gives the items produced, the gaps, the items known to be lost in them, and the gaps of unknown length.
// If the radio failed after its first sample, source_failure says how.
func (s *Source) Results() map[string]any {
	results := map[string]any{"items": s.items, "gaps": s.gaps, "lost": s.lost, "uncounted_gaps": s.uncounted}
	if s.failure != nil {
		results[block.SourceFailure] = s.failure.Error()
	}
	return results
}

// Summary gives the Results in a line.
func (s *Source) Summary() string {
	received := "received\t" + sdk.Count(s.items, "item", "items")
	switch {
	case s.gaps == 0:
		return received + ", with no gap"
	case s.lost == 0:
		return fmt.Sprintf("%s, with %s of unknown length", received, sdk.Count(s.gaps, "gap", "gaps"))
	case s.uncounted == 0:
		return fmt.Sprintf("%s, and lost %d in %s", received, s.lost, sdk.Count(s.gaps, "gap", "gaps"))
	}
	return fmt.Sprintf("%s, and lost at least %d in %s, %d of unknown length", received, s.lost, sdk.Count(s.gaps, "gap", "gaps"), s.uncounted)
}

// Close ends the context of Receive, and waits up to 2 s for it to return.
func (s *Source) Close() error {
	s.stop()
	if s.returned == nil {
		return nil
	}
	s.idle.Stop()
	select {
	case <-s.returned:
	case <-time.After(closeTimeout):
		s.log.Warn().Msgf("%s did not close within %v, and is left as it is", s.config.Name, closeTimeout)
	}
	return nil
}
