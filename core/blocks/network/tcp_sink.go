package network

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/feed"
)

type tcpSink struct {
	_        struct{}        `help:"Sends bare items to one TCP peer, such as netcat or GNU Radio's TCP Source."`
	In       sdk.In[sdk.Raw] `port:"in"`
	Address  string          `param:"address" default:"raw_tcp://127.0.0.1:2001" help:"with no host it is loopback; * binds every interface"`
	Bind     bool            `param:"bind" default:"true" help:"listens for the peer, in place of dialling it"`
	Format   string          `param:"format" default:"" help:"sends samples as cs16, cs8, cu8 or a SigMF datatype; if empty, items go as they are"`
	WhenFull string          `param:"when_full" default:"wait" choices:"wait,drop" help:"wait holds the flow back for its peer; drop never does, and takes another peer when one leaves"`

	link        tcpLink
	encoder     *encoder
	interrupted context.Context
	ctx         context.Context // of the connection, which outlasts a Ctrl-C so that it can drain
	stop        context.CancelFunc
	unwatch     func() bool // of interrupted
	queue       *feed.Feed
	dropped     int64

	finished chan struct{} // closed when the sender has, after which the next two are valid
	sent     int64         // items
	err      error
}

// lingerTime is how long a peer has to take the end of a stream, unless the flow waits for it.
const lingerTime = time.Second

var errPeerLeft = errors.New("left before the stream ended")

func (s *tcpSink) Init(env sdk.Env) (err error) {
	if s.link, err = newTCPLink(s.Address, s.Bind, env.Log()); err != nil {
		return err
	}
	if s.encoder, err = newEncoder(env, &s.In, s.Format); err != nil {
		return err
	}
	s.interrupted = env.Waits()
	s.ctx, s.stop = context.WithCancel(context.Background())
	return nil
}

func (s *tcpSink) drops() bool { return s.WhenFull == "drop" }

func (s *tcpSink) Work() error {
	if s.queue == nil {
		s.start()
	}
	n := min(s.In.Len(), max(messageBytes/s.encoder.itemBytes, 1))
	if n == 0 {
		if s.In.Ended() { // here, since the results are taken before Close
			return s.drain()
		}
		return nil
	}
	data := s.encoder.consume(n)
	if s.drops() && s.queue.Room() < len(data) {
		s.noteDrop(n)
		data = nil
	}
	_, _ = s.queue.Write(data) // it fails only when the sender has finished
	select {
	case <-s.finished:
		return s.err
	default:
		return nil
	}
}

func (s *tcpSink) noteDrop(items int) {
	if s.dropped == 0 {
		s.link.log.Warn().Msgf("no peer at %s keeps up with the stream, so items are dropped", s.link.address)
	}
	s.dropped += int64(items)
}

func (s *tcpSink) start() {
	s.queue = feed.New(s.ctx, max(queueBytes, s.encoder.itemBytes))
	s.finished = make(chan struct{})
	s.unwatch = context.AfterFunc(s.interrupted, func() { time.AfterFunc(lingerTime, s.stop) })
	go func() {
		err := s.serve()
		for s.drops() && errors.Is(err, errPeerLeft) && s.ctx.Err() == nil {
			err = s.serve()
		}
		if s.ctx.Err() == nil {
			s.err = err
		}
		close(s.finished)
		s.queue.End(io.ErrClosedPipe)
	}()
}

// serve sends the queue to one peer, until either ends.
func (s *tcpSink) serve() error {
	conn, err := s.link.connect(s.ctx)
	if err != nil {
		return err
	}
	hangUp := func() { _ = conn.Close() } // the system still sends what it has
	defer hangUp()
	defer context.AfterFunc(s.ctx, hangUp)()
	heard := make(chan error, 1)
	go func() { // closing a socket with bytes unread would discard what is on its way
		_, err := io.Copy(io.Discard, conn)
		heard <- err
	}()
	size := s.encoder.itemBytes
	data := make([]byte, max(messageBytes, size))
	for {
		n, err := s.queue.Read(data, size)
		if err != nil {
			return s.awaitHangUp(conn, heard)
		}
		n, err = conn.Write(data[:n])
		s.sent += int64(n / size)
		if err != nil {
			return s.left(conn)
		}
	}
}

// awaitHangUp lets the peer close first, which shows whether it read everything.
func (s *tcpSink) awaitHangUp(conn *net.TCPConn, heard <-chan error) error {
	err := conn.CloseWrite()
	if err == nil {
		select {
		case err = <-heard:
		case <-time.After(lingerTime):
		}
	}
	if err != nil && !s.drops() {
		return s.left(conn)
	}
	return nil
}

func (s *tcpSink) left(conn net.Conn) error {
	return fmt.Errorf("the peer at %s %w; let it read to the end, or set when_full = drop", conn.RemoteAddr(), errPeerLeft)
}

// drain sends what is queued, and hangs up.
func (s *tcpSink) drain() error {
	s.queue.End(io.EOF)
	if s.drops() {
		defer time.AfterFunc(lingerTime, s.stop).Stop()
	}
	<-s.finished
	s.dropped = s.In.Index() - s.sent
	return s.err
}

func (s *tcpSink) Results() map[string]any { return s.encoder.results(s.dropped) }

func (s *tcpSink) Summary() string { return s.encoder.summary(s.dropped) }

func (s *tcpSink) Close() error {
	if s.queue != nil {
		defer time.AfterFunc(lingerTime, s.stop).Stop()
		_ = s.drain() // Work has reported it
		s.unwatch()
	}
	s.stop()
	return nil
}
