package network

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/feed"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type source struct {
	_           struct{}         `help:"Receives samples from a ZeroMQ PUSH or PUB sink, such as GNU Radio's, with its tags if it passes them."`
	Out         sdk.Out[sdk.Raw] `port:"out" kind:"samples" help:"by antenna"`
	Address     string           `param:"address" default:"tcp://127.0.0.1:5555" help:"with no host it is loopback; * binds every interface"`
	Pattern     string           `param:"pattern" default:"pull" choices:"pull,sub" help:"pull holds the sender back; sub drops what the flow cannot keep up with"`
	Bind        bool             `param:"bind" default:"false" help:"listens for up to 16 peers, in place of dialling one"`
	Reconnect   bool             `param:"reconnect" default:"false" help:"waits for another peer when the last leaves, in place of ending the stream"`
	Format      string           `param:"format" default:"" help:"cf32 if empty; or cs16, cs8, cu8 or a SigMF datatype"`
	RateHz      float64          `param:"sample_rate" default:"0" min:"0" max:"1e12" help:"samples a second, which must be given"`
	Antennas    int              `param:"antennas" default:"1" min:"1" max:"1024" help:"channels interleaved in the stream"`
	Key         string           `param:"key" default:"" help:"takes only messages whose first part starts with this, and reads the other parts"`
	GuessKey    bool             `param:"guess_key" default:"true" help:"with no key, skips a first part that looks like one; false reads every part as samples"`
	Tags        string           `param:"tags" default:"auto" choices:"auto,on,off" help:"whether messages have the header of GNU Radio's Pass Tags; auto goes by each peer's first message"`
	FrequencyHz float64          `param:"frequency_hz" default:"0" min:"0" max:"1e15" help:"the centre frequency, if it is known"`

	ctx      context.Context
	stop     context.CancelFunc
	endpoint *endpoint
	datatype sigmf.Datatype
	size     int // of a sample, in bytes
	feed     *feed.Feed
	stored   []byte
	dropped  atomic.Int64
	key      []byte
	waiting  waitingTags

	writing sync.Mutex // to the feed, and to the next three
	queued  int64      // items
	missing loss
	retuned string // the last frequency in the messages that were dropped

	given   int64 // items
	gaps    *sdk.Warner
	lost    float64
	floats  floatCheck
	failure error // of a peer, after the first sample

	log          *zerolog.Logger
	warnOfKey    sync.Once
	warnOfMixing sync.Once
}

func (s *source) Init(env sdk.Env) (err error) {
	if s.endpoint, err = newEndpoint(s.Address, s.Bind, s.Pattern, env.Log()); err != nil {
		return err
	}
	if s.datatype, err = sigmf.ParseFormat(s.Format); err != nil {
		return sdk.BadParam("format", "%v", err)
	}
	s.Out.Format = sdk.Format{Element: "f32", Shape: []sdk.Axis{{Name: "antennas", Size: s.Antennas}}, Rate: sdk.Hz(s.RateHz)}
	if !s.Out.Format.Rate.Valid() {
		return sdk.BadParam("sample_rate", "a ZeroMQ stream does not give its sample rate; set sample_rate, in samples a second")
	}
	if s.datatype.Complex {
		s.Out.Format.Element = "cf32"
	}
	if s.FrequencyHz != 0 {
		s.Out.Format.Attrs = map[string]float64{"frequency_hz": s.FrequencyHz}
	}
	s.gaps = env.NewWarner("the stream has a gap there")
	s.waiting.drained = make(chan struct{}, 1)
	s.size = s.Antennas * s.datatype.Parts() * s.datatype.Bytes
	s.key = []byte(s.Key)
	s.log = env.Log()
	s.floats = floatCheck{format: s.Format, log: s.log}
	s.ctx, s.stop = context.WithCancel(env.Waits())
	return nil
}

func (s *source) Work() error {
	if s.feed == nil {
		if err := s.endpoint.open(s.ctx); err != nil {
			return err
		}
		s.feed = feed.New(s.ctx, queueBytes)
		s.stored = make([]byte, 1<<18)
		go func() { s.feed.End(s.receive()) }()
	}
	n, err := s.feed.Read(s.stored[:min(len(s.stored), s.Out.Len()*s.size)], s.size)
	switch {
	case errors.Is(err, io.EOF):
		return sdk.Done
	case err != nil && s.given > 0 && s.ctx.Err() == nil:
		s.failure = err // what has been received is worth keeping
		return sdk.Done
	case err != nil:
		return err
	}
	s.sendTags(int64(n / s.size))
	values := numeric.View[float32](s.Out.Produce(n / s.size))
	s.datatype.Decode(values, s.stored[:n])
	s.floats.inspect(values)
	return nil
}

// sendTags gives out those of the next items.
func (s *source) sendTags(items int64) {
	shift := s.Out.Index() - s.given
	s.given += items
	for {
		tag, ok := s.waiting.takeBefore(s.given)
		if !ok {
			return
		}
		s.Out.Tag(tag.Index+shift, tag.Key, tag.Value)
		if tag.Key == sdk.TagGap {
			s.noteGap(lossOf(tag.Value), tag.Index+shift)
		}
	}
}

func (s *source) noteGap(gap loss, index int64) {
	s.lost += gap.items
	amount := gap.value()
	if gap.uncounted {
		amount = "an unknown number of"
	}
	s.gaps.Note(amount+" samples are missing", float64(index)/s.RateHz)
	s.gaps.Note("", 0) // the next gap is a new fault, even if it is as long
}

func (s *source) Results() map[string]any {
	results := map[string]any{"items": s.Out.Index(), "dropped": s.dropped.Load(), "gaps": s.gaps.Count(), "lost": s.lost}
	if s.failure != nil {
		results[block.SourceFailure] = s.failure.Error()
	}
	return results
}

func (s *source) Summary() string {
	summary := fmt.Sprintf("received\t%s, and dropped %d", text.Count(s.Out.Index(), "item", "items"), s.dropped.Load())
	if s.gaps.Count() > 0 {
		summary += fmt.Sprintf("\ngaps\t%d, in which %.0f items are known to be missing", s.gaps.Count(), s.lost)
	}
	return summary
}

func (s *source) Close() error {
	s.stop()
	return nil
}
