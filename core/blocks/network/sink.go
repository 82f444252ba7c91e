package network

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/feed"
)

type sink struct {
	_       struct{}        `help:"Sends items to a ZeroMQ PULL or SUB source, such as GNU Radio's with tags off."`
	In      sdk.In[sdk.Raw] `port:"in"`
	Address string          `param:"address" default:"tcp://127.0.0.1:5556" help:"with no host it is loopback; * binds every interface"`
	Pattern string          `param:"pattern" default:"push" choices:"push,pub" help:"push waits for its one peer; pub sends to up to 16, and drops what they are not there for or cannot keep up with"`
	Bind    bool            `param:"bind" default:"true" help:"listens for peers, in place of dialling one"`

	interrupted context.Context
	ctx         context.Context // of the connections, which outlast a Ctrl-C so that they can drain
	stop        context.CancelFunc
	endpoint    *endpoint
	started     bool
	dropped     atomic.Int64

	mu       sync.Mutex
	changed  *sync.Cond
	queues   map[*feed.Feed]bool // one for each peer
	err      error
	draining bool
	sending  sync.WaitGroup
}

const (
	messageBytes = 1 << 16
	mostPeers    = 16
)

func (s *sink) Init(env sdk.Env) (err error) {
	if s.endpoint, err = newEndpoint(s.Address, s.Bind, s.Pattern, env.Log()); err != nil {
		return err
	}
	s.interrupted, s.changed, s.queues = env.Waits(), sync.NewCond(&s.mu), map[*feed.Feed]bool{}
	s.ctx, s.stop = context.WithCancel(context.Background())
	return nil
}

func (s *sink) Work() error {
	if !s.started {
		if err := s.endpoint.open(s.ctx); err != nil {
			return err
		}
		s.started = true
		go s.admit()
		// A peer that takes nothing must not hold up a Ctrl-C for long.
		context.AfterFunc(s.interrupted, func() { time.AfterFunc(time.Second, s.stop) })
	}
	if n := min(s.In.Len(), max(messageBytes/s.In.Format.ItemBytes(), 1)); n > 0 {
		return s.send(dsp.View[byte](s.In.Consume(n)))
	}
	if s.In.Ended() { // here, since the results are taken before Close
		s.drain(s.Pattern == "push")
	}
	return nil
}

func (s *sink) send(data []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.Pattern == "push" && len(s.queues) == 0 && s.err == nil {
		s.changed.Wait()
	}
	var missed int // bytes
	if len(s.queues) == 0 {
		missed = len(data)
	}
	for queue := range s.queues {
		var written int
		if s.Pattern == "push" || queue.Room() >= len(data) {
			written, _ = queue.Write(data) // it fails only when the peer has left
		}
		missed = max(missed, len(data)-written)
	}
	s.dropped.Add(int64(missed / s.In.Format.ItemBytes()))
	if s.ctx.Err() != nil {
		return nil
	}
	return s.err
}

// admit takes peers for as long as the run lasts.
func (s *sink) admit() {
	most := 1
	if s.Pattern == "pub" && s.Bind {
		most = mostPeers
	}
	seats := make(chan struct{}, most)
	for {
		seats <- struct{}{}
		p, err := s.endpoint.next(s.ctx)
		s.mu.Lock()
		if s.err = err; err == nil && !s.draining {
			queue := feed.New(s.ctx, queueBytes)
			s.queues[queue] = true
			s.sending.Go(func() {
				s.serve(p, queue)
				<-seats
			})
		}
		s.changed.Broadcast()
		s.mu.Unlock()
		if err != nil {
			return
		}
	}
}

// serve sends one peer its queue. Then it waits for the peer to hang up in turn, since closing first could discard what is on its way.
func (s *sink) serve(p peer, queue *feed.Feed) {
	gone := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, p) // subscriptions, which do not matter: the stream has no topics
		queue.End(io.ErrClosedPipe)
		close(gone)
	}()
	const header, longFrame = 9, 2
	size := s.In.Format.ItemBytes()
	frame := make([]byte, header+max(messageBytes, size))
	var unsent int
	for {
		n, err := queue.Read(frame[header:], size)
		if err == nil {
			binary.BigEndian.PutUint64(frame[1:], uint64(n))
			frame[0] = longFrame
			if _, err = p.Write(frame[:header+n]); err != nil {
				unsent = n
			}
		}
		if err != nil {
			queue.End(err)
			break
		}
	}
	if tcp, ok := p.Conn.(interface{ CloseWrite() error }); ok && tcp.CloseWrite() == nil {
		select {
		case <-gone:
		case <-time.After(5 * time.Second):
		}
	}
	_ = p.Close() // nothing more can be done for this peer
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.queues, queue)
	if s.Pattern == "push" || s.ctx.Err() != nil { // a subscriber that leaves has missed nothing that it wanted
		s.dropped.Add(int64((unsent + queueBytes - queue.Room()) / size))
	}
}

func (s *sink) Results() map[string]any {
	return map[string]any{"items": s.In.Index(), "dropped": s.dropped.Load()}
}

func (s *sink) Summary() string {
	return fmt.Sprintf("sent\t%d items, of which %d were dropped", s.In.Index(), s.dropped.Load())
}

func (s *sink) Close() error {
	s.drain(false)
	return nil
}

// drain sends what is queued, and hangs up. Unless it is patient, it gives a slow peer half a minute.
func (s *sink) drain(patient bool) {
	s.mu.Lock()
	s.draining = true
	for queue := range s.queues {
		queue.End(io.EOF)
	}
	s.mu.Unlock()
	if !patient {
		defer time.AfterFunc(30*time.Second, s.stop).Stop()
	}
	s.sending.Wait()
	s.stop()
}
