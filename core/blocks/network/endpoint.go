package network

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

const (
	// mostPeers bounds memory, since each has a queue or a message of its own.
	mostPeers = 16
	// redialTime lets every waiting peer find a listener: libzmq dials again each 100 to 200 ms.
	redialTime = 300 * time.Millisecond
	// noticeTime is a wait long enough to look like a hang.
	noticeTime = 2 * time.Second
)

// endpoint finds peers, by listening or by dialling.
type endpoint struct {
	address  string
	bind     bool
	role     zmq4.SocketType
	log      *zerolog.Logger
	listener net.Listener
	seats    chan struct{} // one entry for each peer that is linked
}

// newEndpoint takes tcp://HOST:PORT. With no host it is loopback, and with * every interface.
func newEndpoint(address string, bind bool, pattern string, log *zerolog.Logger) (*endpoint, error) {
	plain := strings.TrimPrefix(address, "tcp://")
	if !strings.Contains(plain, ":") {
		plain = ":" + plain
	}
	host, port, err := net.SplitHostPort(plain)
	if n, _ := strconv.Atoi(port); err != nil || n < 1 || n > 65535 || host == "*" && !bind {
		return nil, sdk.BadParam("address", "%q is not an address; write one like tcp://127.0.0.1:5555", address)
	}
	host = strings.TrimPrefix(cmp.Or(host, "127.0.0.1"), "*")
	seats := 1
	if bind && pattern != "push" { // pullers would each get scraps of the stream
		seats = mostPeers
	}
	return &endpoint{
		address: net.JoinHostPort(host, port), bind: bind, role: zmq4.SocketType(strings.ToUpper(pattern)),
		log: log, seats: make(chan struct{}, seats),
	}, nil
}

// open starts to listen, if it is to. The listener closes with ctx.
func (e *endpoint) open(ctx context.Context) (err error) {
	if !e.bind {
		return nil
	}
	if e.listener, err = net.Listen("tcp", e.address); err != nil {
		return fmt.Errorf("%w; choose another address, or if the peer binds it set bind = false", err)
	}
	context.AfterFunc(ctx, func() { _ = e.listener.Close() })
	return nil
}

// next waits for a peer, and for a seat to give it. The link closes with ctx.
func (e *endpoint) next(ctx context.Context) (*peer, error) {
	const retry = 50 * time.Millisecond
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
	for ; ctx.Err() == nil; time.Sleep(retry) {
		conn, err := e.connect(ctx)
		if err != nil {
			continue
		}
		p, err := e.link(ctx, conn)
		if err == nil {
			return p, nil
		}
		if !e.bind || ctx.Err() != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		e.log.Warn().Msg(err.Error())
	}
	return nil, ctx.Err()
}

func (e *endpoint) connect(ctx context.Context) (net.Conn, error) {
	if e.bind {
		return e.listener.Accept()
	}
	return new(net.Dialer).DialContext(ctx, "tcp", e.address)
}

// link seats a connection and greets it, or else closes it.
func (e *endpoint) link(ctx context.Context, conn net.Conn) (*peer, error) {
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
	if err := e.greet(conn); err != nil {
		p.hangUp()
		return nil, fmt.Errorf("the peer at %s does not pair with a ZeroMQ %s socket (%w); check its address and pattern", conn.RemoteAddr(), e.role, err)
	}
	return p, nil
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

func (e *endpoint) greet(conn net.Conn) (err error) {
	defer func() { // the library trusts the lengths in a handshake
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	_ = conn.SetDeadline(time.Now().Add(5 * time.Second)) // a failure shows in Open
	if _, err = zmq4.Open(conn, null.Security(), e.role, nil, e.bind, nil); err != nil {
		return err
	}
	return conn.SetDeadline(time.Time{})
}
