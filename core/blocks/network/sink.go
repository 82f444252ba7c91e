package network

import (
	"context"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/feed"
)

type sink struct {
	_       struct{}        `help:"Sends items to a ZeroMQ PULL or SUB source, such as GNU Radio's."`
	In      sdk.In[sdk.Raw] `port:"in"`
	Address string          `param:"address" default:"tcp://127.0.0.1:5556" help:"with no host it is loopback; * binds every interface"`
	Pattern string          `param:"pattern" default:"push" choices:"push,pub" help:"push waits for its one peer; pub sends to up to 16, and drops what they are not there for or cannot keep up with"`
	Bind    bool            `param:"bind" default:"true" help:"listens for peers, in place of dialling one"`
	Key     string          `param:"key" default:"" help:"is sent as the first part of each message, for subscribers to choose by"`
	WaitS   float64         `param:"wait" default:"1" min:"0" max:"86400" help:"the most seconds that pub holds the stream back for its first subscriber"`
	Tags    bool            `param:"tags" default:"false" help:"sends the stream's tags, for a source with GNU Radio's Pass Tags on"`
	Format  string          `param:"format" default:"" help:"sends samples as cs16, cs8, cu8 or a SigMF datatype; if empty, items go as they are"`

	interrupted context.Context
	ctx         context.Context // of the connections, which outlast a Ctrl-C so that they can drain
	stop        context.CancelFunc
	endpoint    *endpoint
	started     bool
	dropped     atomic.Int64
	unwatch     func() bool // of interrupted
	wait        *subscriberWait
	warnOfKey   sync.Once
	encoder     *encoder
	packer      packer

	mu       sync.Mutex
	changed  *sync.Cond
	outlets  map[*outlet]bool
	err      error
	draining bool
	departed net.Addr // a puller that left cleanly, which was early only if more items come
	sending  sync.WaitGroup
}

const (
	messageBytes = 1 << 16
	defaultWaitS = 1 // as in the tag of WaitS
)

func (s *sink) Init(env sdk.Env) (err error) {
	if s.endpoint, err = newEndpoint(s.Address, s.Bind, s.Pattern, env.Log()); err != nil {
		return err
	}
	if s.Pattern == "push" && s.WaitS != defaultWaitS {
		env.Log().Warn().Msg("wait has no effect with the pattern push, which waits for its peer without limit; remove it, or set pattern = pub")
	}
	s.interrupted = env.Waits()
	if s.encoder, err = newEncoder(env, &s.In, s.Format); err != nil {
		return err
	}
	s.packer = packer{log: env.Log(), centre: s.In.Format.Attrs["frequency_hz"]}
	s.changed = sync.NewCond(&s.mu)
	s.outlets = map[*outlet]bool{}
	s.ctx, s.stop = context.WithCancel(context.Background())
	return nil
}

func (s *sink) Work() error {
	if !s.started {
		if err := s.endpoint.open(s.ctx); err != nil {
			return err
		}
		s.started = true
		s.wait = newSubscriberWait(time.Duration(s.WaitS*float64(time.Second)), s.Bind)
		go s.admit()
		// A peer that takes nothing must not hold up a Ctrl-C for long.
		s.unwatch = context.AfterFunc(s.interrupted, func() { time.AfterFunc(time.Second, s.stop) })
	}
	if n := min(s.In.Len(), max(messageBytes/s.encoder.itemBytes, 1)); n > 0 {
		return s.send(s.next(n))
	}
	if s.In.Ended() { // here, since the results are taken before Close
		s.drain(s.Pattern == "push")
	}
	return nil
}

// next consumes up to n items. It returns what the outlets are to queue, and how many items that holds.
func (s *sink) next(n int) (data []byte, items int) {
	if !s.Tags {
		return s.encoder.consume(n), n
	}
	n = s.packer.begin(&s.In, n)
	return s.packer.finish(s.encoder.consume(n)), n
}

func (s *sink) send(data []byte, items int) error {
	if s.Pattern == "pub" {
		s.wait.hold(s.ctx)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.departed != nil {
		s.warnOfLoss(s.departed)
		s.departed = nil
	}
	for s.Pattern == "push" && len(s.outlets) == 0 && s.err == nil {
		s.changed.Wait()
	}
	missed, wanted := false, false
	for o := range s.outlets {
		var written int
		if s.Pattern == "push" || o.queue.Room() >= len(data) {
			written, _ = o.queue.Write(data) // it fails only when the peer has left
			o.missed = o.missed || written < len(data)
		}
		if written == len(data) {
			o.owed.Add(int64(items))
		}
		if s.Pattern == "push" || o.subscribed() {
			wanted = true
			missed = missed || written < len(data)
		}
	}
	if missed || !wanted {
		s.dropped.Add(int64(items))
	}
	if s.ctx.Err() != nil {
		return nil
	}
	return s.err
}

// admit takes peers for as long as the run lasts.
func (s *sink) admit() {
	for {
		p, err := s.endpoint.next(s.ctx)
		s.mu.Lock()
		s.err = err
		if err == nil && s.draining {
			p.hangUp()
		} else if err == nil {
			o := &outlet{peer: p, queue: feed.New(s.ctx, queueBytes), key: []byte(s.Key), tagged: s.Tags, gone: make(chan struct{})}
			s.outlets[o] = true
			s.sending.Go(func() { s.serve(o) })
		}
		s.changed.Broadcast()
		s.mu.Unlock()
		if err != nil {
			s.wait.release()
			return
		}
	}
}

// serve sends one peer its queue, and counts what it did not get.
func (s *sink) serve(o *outlet) {
	defer o.peer.hangUp()
	go s.listen(o)
	o.transmit(s.encoder.itemBytes)
	broken := o.awaitHangUp()
	s.warnOfOtherKey(o)
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.outlets, o)
	unsent := max(o.owed.Load(), 0)
	if s.Pattern == "push" || s.ctx.Err() != nil { // a subscriber that leaves has missed nothing that it wanted
		s.dropped.Add(unsent)
	}
	if s.Pattern != "push" || s.ctx.Err() != nil {
		return
	}
	if broken || unsent > 0 || o.missed {
		s.warnOfLoss(o.peer.RemoteAddr())
	} else {
		s.departed = o.peer.RemoteAddr()
	}
}

func (s *sink) warnOfLoss(puller net.Addr) {
	s.endpoint.log.Warn().Msgf("the puller at %s left before the stream ended, so the last messages sent to it may be lost, beyond those counted as dropped", puller)
}

func (s *sink) listen(o *outlet) {
	// A subscriber names its keys one by one, so judge it when it has had time for them all.
	notice := time.AfterFunc(noticeTime, func() { s.warnOfOtherKey(o) })
	defer notice.Stop()
	if err := o.listen(s.wait.release); err != nil {
		s.endpoint.log.Warn().Msgf("the peer at %s is cut off, since %v", o.peer.RemoteAddr(), err)
	}
}

func (s *sink) warnOfOtherKey(o *outlet) {
	if other := o.otherKey.Load(); other != nil && !o.subscribed() {
		s.warnOfKey.Do(func() {
			s.endpoint.log.Warn().Msgf("the subscriber at %s wants the key %s, so it gets nothing; set key to match", o.peer.RemoteAddr(), *other)
		})
	}
}

func (s *sink) Results() map[string]any {
	return s.encoder.results(s.dropped.Load())
}

func (s *sink) Summary() string {
	return s.encoder.summary(s.dropped.Load())
}

func (s *sink) Close() error {
	s.drain(false)
	if s.started {
		s.unwatch()
	}
	return nil
}

// drain sends what is queued, and hangs up. Unless it is patient, it gives a slow peer half a minute.
func (s *sink) drain(patient bool) {
	s.mu.Lock()
	s.draining = true
	for o := range s.outlets {
		o.queue.End(io.EOF)
	}
	s.mu.Unlock()
	if !patient {
		defer time.AfterFunc(30*time.Second, s.stop).Stop()
	}
	s.sending.Wait()
	s.stop()
}
