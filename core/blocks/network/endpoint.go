package network

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

const (
	// mostPeers bounds memory, since each has a queue or a message of its own.
	mostPeers = 16
	// mostCallers bounds the connections that are being greeted or wait for a seat. More wait in the system's backlog.
	mostCallers = 64
	// retryTime is the pause after a failure to dial or to accept.
	retryTime = 50 * time.Millisecond
	// redialTime lets every waiting peer find a listener: libzmq dials again each 100 to 200 ms.
	redialTime = 300 * time.Millisecond
	// noticeTime is a wait long enough to look like a hang.
	noticeTime = 2 * time.Second
)

// endpoint finds peers, by listening or by dialling.
type endpoint struct {
	address string
	bind    bool
	role    zmq4.SocketType
	log     *zerolog.Logger
	greeted chan *peer    // from the listener
	seats   chan struct{} // one entry for each peer that is linked
}

func newEndpoint(address string, bind bool, pattern string, log *zerolog.Logger) (*endpoint, error) {
	address, err := hostPort(address, "tcp", bind)
	if err != nil {
		return nil, err
	}
	seats := 1
	if bind && pattern != "push" { // pullers would each get scraps of the stream
		seats = mostPeers
	}
	return &endpoint{
		address: address, bind: bind, role: zmq4.SocketType(strings.ToUpper(pattern)),
		log: log, seats: make(chan struct{}, seats),
	}, nil
}

// open starts to listen, if it is to. The listener closes with ctx.
func (e *endpoint) open(ctx context.Context) error {
	if !e.bind {
		return nil
	}
	listener, err := net.Listen("tcp", e.address)
	if err != nil {
		return fmt.Errorf("%w; choose another address, or if the peer binds it set bind = false", err)
	}
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	e.greeted = make(chan *peer)
	go e.accept(ctx, listener)
	return nil
}

// next waits for a peer, and for a seat to give it. The link closes with ctx.
func (e *endpoint) next(ctx context.Context) (*peer, error) {
	if !e.bind { // dial only when the last peer has left
		if err := e.takeSeat(ctx); err != nil {
			return nil, err
		}
		e.freeSeat()
	}
	notice := time.AfterFunc(noticeTime, func() {
		if len(e.seats) == 0 {
			e.log.Info().Msgf("waiting for a peer at %s", e.address)
		}
	})
	defer notice.Stop()
	if !e.bind {
		return e.dial(ctx)
	}
	select {
	case p := <-e.greeted:
		return p, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (e *endpoint) dial(ctx context.Context) (*peer, error) {
	for ; ctx.Err() == nil; time.Sleep(retryTime) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", e.address)
		if err != nil {
			continue
		}
		p, err := e.link(ctx, conn, nil)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		return p, nil
	}
	return nil, ctx.Err()
}

// accept gives each connection a goroutine, so that a silent one holds up no other.
func (e *endpoint) accept(ctx context.Context, listener net.Listener) {
	callers := make(chan struct{}, mostCallers)
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if err != nil {
			time.Sleep(retryTime)
			continue
		}
		callers <- struct{}{} // every caller leaves when ctx ends
		go func() {
			defer func() { <-callers }()
			if err := e.welcome(ctx, conn); err != nil && ctx.Err() == nil {
				e.log.Warn().Msg(err.Error())
			}
		}()
	}
}

// welcome hands a caller to next, or else closes it. The caller must speak before it gets a seat.
// The rest of the handshake follows the seat, so that one that left while it waited is never sent samples.
func (e *endpoint) welcome(ctx context.Context, conn net.Conn) error {
	signature, err := readSignature(ctx, conn)
	if err != nil {
		_ = conn.Close() // it was sent nothing
		return e.mismatch(conn, err)
	}
	p, err := e.link(ctx, conn, signature)
	if err != nil {
		return err
	}
	select {
	case e.greeted <- p:
	case <-ctx.Done():
		p.hangUp()
	}
	return nil
}

// link seats a connection and greets it, or else closes it. heard is what has been read from it.
func (e *endpoint) link(ctx context.Context, conn net.Conn, heard []byte) (*peer, error) {
	notice := time.AfterFunc(noticeTime, func() {
		e.log.Warn().Msgf("a %s socket takes %s at a time, so the one at %s waits until another leaves",
			e.role, text.Count(cap(e.seats), "peer", "peers"), conn.RemoteAddr())
	})
	err := e.takeSeat(ctx)
	notice.Stop()
	if err != nil {
		_ = conn.Close() // the run is over
		return nil, err
	}
	p := newPeer(ctx, conn, e.freeSeat)
	if err := e.greet(conn, heard); err != nil {
		p.hangUp()
		return nil, e.mismatch(conn, err)
	}
	return p, nil
}

func (e *endpoint) mismatch(conn net.Conn, cause error) error {
	return fmt.Errorf("the peer at %s does not pair with a ZeroMQ %s socket (%w); check its address and pattern", conn.RemoteAddr(), e.role, cause)
}

func (e *endpoint) takeSeat(ctx context.Context) error {
	select {
	case e.seats <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e *endpoint) freeSeat() { <-e.seats }
