package network

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/live"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type tcpSource struct {
	_       struct{}         `help:"Receives bare samples from one TCP peer, such as netcat or GNU Radio's TCP Sink, until it hangs up."`
	Out     sdk.Out[sdk.Raw] `port:"out" kind:"samples" help:"by antenna"`
	Address string           `param:"address" default:"raw_tcp://127.0.0.1:2000" help:"with no host it is loopback; * binds every interface"`
	Bind    bool             `param:"bind" default:"false" help:"listens for the peer, in place of dialling it"`
	bareStream
	WhenFull string  `param:"when_full" default:"wait" choices:"wait,drop" help:"wait holds the sender back and loses nothing; drop, for a radio, makes a gap of what the flow cannot keep up with"`
	TimeoutS float64 `param:"timeout_s" default:"0" min:"0" max:"86400" help:"seconds of silence from the peer that fail the run; with 0 there is only a warning"`

	link      tcpLink
	ctx       context.Context
	live      *live.Source // which does the work only if it drops
	datatype  sigmf.Datatype
	itemBytes int
	inspect   func(values []float32)
	failure   error // of the peer, after its first sample

	conn     *net.TCPConn
	unwatch  func() bool
	stored   []byte
	from, to int // the bytes of that which have been read and not given
	warned   bool
	received int64 // bytes
	magic    [magicBytes]byte
}

// silenceTime is how long a peer may send nothing before it is named.
const silenceTime = 3 * time.Second

func (s *tcpSource) Init(env sdk.Env) (err error) {
	if s.link, err = newTCPLink(s.Address, s.Bind, env.Log()); err != nil {
		return err
	}
	config := s.config("the TCP stream at "+s.link.address, env.Log())
	config.Receive = s.receive
	config.Timeout = -1 // fill keeps the time
	if s.live, err = live.New(env, &s.Out, config); err != nil {
		return err
	}
	s.ctx = env.Waits()
	s.inspect = config.Inspect
	s.datatype, s.itemBytes = s.layout()
	return nil
}

func (s *tcpSource) drops() bool { return s.WhenFull == "drop" }

func (s *tcpSource) hasSample() bool { return s.received >= int64(s.itemBytes) }

func (s *tcpSource) Work() error {
	if s.drops() {
		return s.live.Work()
	}
	most := int64(s.Out.Len())
	if s.Out.Total > 0 {
		most = min(most, s.Out.Total-s.Out.Index())
	}
	if most <= 0 {
		return sdk.Done
	}
	stored, err := s.take(s.ctx, int(most))
	switch {
	case errors.Is(err, io.EOF):
		return sdk.Done
	case err != nil && s.hasSample() && s.ctx.Err() == nil:
		s.failure = err // what has been received is worth keeping
		return sdk.Done
	case err != nil:
		return err
	}
	values := numeric.View[float32](s.Out.Produce(len(stored) / s.itemBytes))
	s.datatype.Decode(values, stored)
	s.inspect(values)
	return nil
}

func (s *tcpSource) receive(ctx context.Context, queue *live.Queue) error {
	defer s.hangUp()
	for {
		stored, err := s.take(ctx, messageBytes)
		if err != nil {
			return err
		}
		_, _ = queue.Write(stored) // it never fails
	}
}

// take waits for at least one whole item.
func (s *tcpSource) take(ctx context.Context, most int) (stored []byte, err error) {
	if s.conn == nil {
		conn, err := s.link.connect(ctx)
		if err != nil {
			return nil, err
		}
		s.conn = conn
		s.unwatch = context.AfterFunc(ctx, func() { _ = conn.Close() })
		s.stored = make([]byte, 1<<18) // which holds the largest item many times
	}
	for s.to-s.from < s.itemBytes {
		if err := s.fill(); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			return nil, err
		}
	}
	stored = s.stored[s.from:][:min((s.to-s.from)/s.itemBytes, most)*s.itemBytes]
	s.from += len(stored)
	return stored, nil
}

func (s *tcpSource) fill() error {
	s.to = copy(s.stored, s.stored[s.from:s.to])
	s.from = 0
	patience := silenceTime
	if s.TimeoutS > 0 {
		patience = seconds(s.TimeoutS)
	}
	_ = s.conn.SetReadDeadline(time.Now().Add(patience)) // it fails only as the read will
	n, err := s.conn.Read(s.stored[s.to:])
	s.checkHeader(s.stored[s.to:][:n])
	s.received += int64(n)
	s.to += n
	silent := errors.Is(err, os.ErrDeadlineExceeded)
	switch peer := s.conn.RemoteAddr(); {
	case silent && s.TimeoutS > 0:
		return fmt.Errorf("the peer at %s has stalled: no sample has come for %v; check that it is still running, or raise timeout_s", peer, patience)
	case silent:
		if !s.warned {
			s.link.log.Warn().Msgf("the peer at %s has sent nothing for %v; to fail in place of waiting, set timeout_s", peer, patience)
		}
		s.warned = true
		return nil
	case errors.Is(err, io.EOF) && !s.hasSample():
		return fmt.Errorf("the peer at %s hung up before its first sample, having sent %s; check the address, and that the sender has samples to give",
			peer, text.Count(s.received, "byte", "bytes"))
	case errors.Is(err, io.EOF) && s.to > 0:
		s.link.log.Warn().Msgf("the stream from %s ends with %s, where a sample takes %d; check the format and the antennas",
			peer, text.Count(s.to, "spare byte", "spare bytes"), s.itemBytes)
	case err != nil && !errors.Is(err, io.EOF):
		return fmt.Errorf("the link to %s was broken off, so its last samples may be lost; let the peer finish sending before it exits (%w)", peer, err)
	}
	return err
}

// checkHeader gathers the stream's first bytes, which may come in several reads.
func (s *tcpSource) checkHeader(fresh []byte) {
	if s.received >= magicBytes {
		return
	}
	copied := copy(s.magic[s.received:], fresh)
	if s.received+int64(copied) < magicBytes {
		return
	}
	advice := headerAdvice(s.magic[:])
	if advice != "" {
		s.link.log.Warn().Msgf("the stream from %s starts with %s", s.conn.RemoteAddr(), advice)
	}
}

func (s *tcpSource) hangUp() {
	if s.conn != nil {
		s.unwatch()
		_ = s.conn.Close() // nothing was sent
	}
}

func (s *tcpSource) Results() map[string]any {
	results := s.live.Results()
	results["items"] = s.Out.Index()
	if s.failure != nil {
		results[block.SourceFailure] = s.failure.Error()
	}
	return results
}

func (s *tcpSource) Summary() string {
	if s.drops() {
		return s.live.Summary()
	}
	return "received\t" + text.Count(s.Out.Index(), "item", "items")
}

func (s *tcpSource) Close() error {
	if !s.drops() {
		s.hangUp()
	}
	return s.live.Close()
}
