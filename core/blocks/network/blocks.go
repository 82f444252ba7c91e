// Package network holds the blocks that stream over ZeroMQ, in GNU Radio's format: each message is
// whole items and nothing else.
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
)

// Blocks returns the types named zmq.*.
func Blocks() sdk.Bundle {
	return sdk.Plugin("zmq", sdk.Type[source]("source"), sdk.Type[sink]("sink"))
}

// queueBytes is what may wait for a slow reader before a lossy pattern drops messages.
const queueBytes = 32 << 20

// endpoint finds peers, by listening or by dialling.
type endpoint struct {
	address  string
	bind     bool
	role     zmq4.SocketType
	log      *zerolog.Logger
	listener net.Listener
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
	return &endpoint{address: net.JoinHostPort(host, port), bind: bind, role: zmq4.SocketType(strings.ToUpper(pattern)), log: log}, nil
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

// peer is a connection past its handshake. It closes with the context that it was found under.
type peer struct {
	net.Conn
	zmtp *zmq4.Conn
}

// next waits for a peer.
func (e *endpoint) next(ctx context.Context) (peer, error) {
	const patience, retry = 2 * time.Second, 50 * time.Millisecond
	notice := time.AfterFunc(patience, func() { e.log.Info().Msgf("waiting for a peer at %s", e.address) })
	defer notice.Stop()
	for ; ctx.Err() == nil; time.Sleep(retry) {
		var conn net.Conn
		var err error
		if e.bind {
			conn, err = e.listener.Accept()
		} else {
			conn, err = new(net.Dialer).DialContext(ctx, "tcp", e.address)
		}
		if err != nil {
			continue
		}
		keep := context.AfterFunc(ctx, func() { _ = conn.Close() })
		zmtp, err := e.greet(conn)
		if err == nil {
			return peer{conn, zmtp}, nil
		}
		keep()
		_ = conn.Close() // err says more
		if err = fmt.Errorf("the peer at %s does not pair with a ZeroMQ %s socket (%w); check its address and pattern", conn.RemoteAddr(), e.role, err); !e.bind {
			return peer{}, cmp.Or(ctx.Err(), err)
		}
		e.log.Warn().Msg(err.Error())
	}
	return peer{}, ctx.Err()
}

func (e *endpoint) greet(conn net.Conn) (zmtp *zmq4.Conn, err error) {
	defer func() { // the library trusts the lengths in a handshake
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	_ = conn.SetDeadline(time.Now().Add(5 * time.Second)) // a failure shows in Open
	if zmtp, err = zmq4.Open(conn, null.Security(), e.role, nil, e.bind, nil); err != nil {
		return nil, err
	}
	return zmtp, conn.SetDeadline(time.Time{})
}
