package network

import (
	"context"
	"errors"
	"fmt"
	"net"
	"syscall"
	"time"

	"github.com/rs/zerolog"
)

// tcpLink finds one peer at a time, by listening or by dialling.
type tcpLink struct {
	address string
	bind    bool
	log     *zerolog.Logger
}

func newTCPLink(address string, bind bool, log *zerolog.Logger) (link tcpLink, err error) {
	address, err = hostPort(address, "raw_tcp", bind)
	return tcpLink{address, bind, log}, err
}

// connect waits for a peer. A listener closes once it has one, so that a second is refused and not left hanging.
func (l tcpLink) connect(ctx context.Context) (*net.TCPConn, error) {
	notice := time.AfterFunc(noticeTime, func() { l.log.Info().Msgf("waiting for a peer at %s", l.address) })
	defer notice.Stop()
	find := l.dial
	if l.bind {
		find = l.accept
	}
	conn, err := find(ctx)
	if ctx.Err() != nil && err != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, err
	}
	return conn.(*net.TCPConn), nil
}

func (l tcpLink) accept(ctx context.Context) (net.Conn, error) {
	listener, err := net.Listen("tcp", l.address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address, or if the peer listens there set bind = false", err)
	}
	stop := func() { _ = listener.Close() } // which loses nothing
	defer stop()
	defer context.AfterFunc(ctx, stop)()
	return listener.Accept()
}

// dial tries again for as long as the host is there and only the port is shut.
func (l tcpLink) dial(ctx context.Context) (net.Conn, error) {
	const windowsRefused = syscall.Errno(10061)
	dialer := net.Dialer{Timeout: greetingTime}
	for {
		conn, err := dialer.DialContext(ctx, "tcp", l.address)
		if err == nil {
			return conn, nil
		}
		if !errors.Is(err, syscall.ECONNREFUSED) && !errors.Is(err, windowsRefused) {
			return nil, fmt.Errorf("%w; check the address", err)
		}
		time.Sleep(retryTime)
	}
}
