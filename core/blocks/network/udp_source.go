package network

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/live"
)

type udpSource struct {
	_       struct{}         `help:"Receives samples in UDP datagrams, such as GNU Radio's. It never holds the sender back: what is lost becomes a gap."`
	Out     sdk.Out[sdk.Raw] `port:"out" kind:"samples" help:"by antenna"`
	Address string           `param:"address" default:"udp://127.0.0.1:2000" help:"where to listen; with no host it is loopback, and * is every interface"`
	bareStream
	Header     string  `param:"header" default:"none" choices:"none,sequence" help:"sequence is GNU Radio's 64-bit sequence number, by which datagrams are put in order and losses counted"`
	EndOnEmpty bool    `param:"end_on_empty" default:"true" help:"an empty datagram from the sender ends the stream"`
	TimeoutS   float64 `param:"timeout_s" default:"3" min:"0" max:"86400" help:"seconds of silence, after the first datagram, that fail the run; 0 for no limit"`

	*live.Source
	address     string
	log         *zerolog.Logger
	discarded   atomic.Int64
	systemDrops atomic.Int64
}

const (
	// socketBytes is the receive buffer that is asked for: 50 ms at 20 Msample/s. Linux gives at most net.core.rmem_max.
	socketBytes = 8 << 20
	// mostDatagramBytes is more than UDP can carry.
	mostDatagramBytes = 1 << 16
	// reorderTime is how long datagrams wait for an earlier one when no more come.
	reorderTime = 100 * time.Millisecond
)

func (s *udpSource) Init(env sdk.Env) (err error) {
	if s.address, err = hostPort(s.Address, "udp", true); err != nil {
		return err
	}
	if at, err := netip.ParseAddrPort(s.address); err == nil && at.Addr().IsMulticast() {
		return sdk.BadParam("address", "%s is a multicast group, which cannot be joined; have the sender address this host", at.Addr())
	}
	s.log = env.Log()
	config := s.config("the UDP stream to "+s.address, s.log)
	config.Receive = s.receive
	config.Timeout = seconds(s.TimeoutS)
	if config.Timeout == 0 {
		config.Timeout = -1
	}
	s.Source, err = live.New(env, &s.Out, config)
	return err
}

func (s *udpSource) receive(ctx context.Context, queue *live.Queue) error {
	listener, err := new(net.ListenConfig).ListenPacket(ctx, "udp", s.address)
	if err != nil {
		return fmt.Errorf("%w; give an address of this host, with a port that is free", err)
	}
	conn := listener.(*net.UDPConn)
	hangUp := func() { _ = conn.Close() } // which loses nothing
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	for size := socketBytes; size > mostDatagramBytes && conn.SetReadBuffer(size) != nil; { // macOS refuses what is too large
		size /= 2
	}
	countDrops(conn)
	_, itemBytes := s.layout()
	return s.read(conn, newAssembler(queue, itemBytes, s.Header == "sequence", s.log))
}

// read passes datagrams on until the stream ends.
func (s *udpSource) read(conn *net.UDPConn, a *assembler) error {
	notice := time.AfterFunc(noticeTime, func() { s.log.Info().Msgf("waiting for datagrams at %s", s.address) })
	defer notice.Stop()
	datagram, control := make([]byte, mostDatagramBytes), make([]byte, controlBytes)
	var dropped uint32 // by the system, so far
	for timed := false; ; {
		switch {
		case a.holding() && (a.delivered || !timed): // the wait at the start is not renewed, since it delays the time tag
			_ = conn.SetReadDeadline(time.Now().Add(reorderTime)) // it fails only as the read will
		case !a.holding() && timed:
			_ = conn.SetReadDeadline(time.Time{})
		}
		timed = a.holding()
		n, controlSize, _, from, err := conn.ReadMsgUDPAddrPort(datagram, control)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			a.flush()
			continue
		} else if err != nil {
			return err
		}
		if total, ok := dropsIn(control[:controlSize]); ok && total != dropped {
			s.noteDrops(total - dropped)
			a.dropped(total - dropped)
			dropped = total
		}
		if n == 0 {
			if s.EndOnEmpty && a.isSender(from) { // any other is left from an earlier stream
				err = a.end()
				s.discarded.Store(a.discarded)
				return err
			}
			continue
		}
		notice.Stop()
		err = a.add(datagram[:n], from)
		s.discarded.Store(a.discarded)
		if err != nil {
			return fmt.Errorf("the datagrams from %s %w", from, err)
		}
	}
}

func (s *udpSource) noteDrops(datagrams uint32) {
	if s.systemDrops.Add(int64(datagrams)) == int64(datagrams) {
		s.log.Warn().Msgf("the system dropped datagrams before they could be read; send larger ones, or enlarge its buffer with `sysctl net.core.rmem_max=%d`", socketBytes)
	}
}

func (s *udpSource) Results() map[string]any {
	results := s.Source.Results()
	results["discarded_datagrams"] = s.discarded.Load()
	results["system_drops"] = s.systemDrops.Load()
	return results
}
