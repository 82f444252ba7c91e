package network

import (
	"bytes"
	"net"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

// announcing is a timeline that tells of each write.
type announcing struct {
	*timeline
	wrote chan struct{}
}

func (a announcing) Write(stored []byte) (int, error) {
	a.wrote <- struct{}{}
	return a.timeline.Write(stored)
}

func TestWhatTheSystemDropsIsAnExactGapEvenWithNoHeader(t *testing.T) {
	const burst, size = 200, 1000
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	must(t, conn.SetReadBuffer(16*size))
	countDrops(conn)
	sender, err := net.Dial("udp", conn.LocalAddr().String())
	must(t, err)
	defer func() { _, _ = conn.Close(), sender.Close() }()
	send := func(datagram []byte) {
		_, err := sender.Write(datagram)
		must(t, err)
	}
	for n := range burst { // while nothing reads
		send(bytes.Repeat([]byte{byte(n)}, size))
	}

	log := new(zerolog.Nop())
	got := announcing{&timeline{itemBytes: size, items: map[int64]string{}}, make(chan struct{}, 2*burst)}
	s := &udpSource{log: log, EndOnEmpty: true}
	ended := make(chan error)
	go func() { ended <- s.read(conn, newAssembler(got, size, false, log)) }()
	for range 8 { // which makes room
		<-got.wrote
	}
	send(bytes.Repeat([]byte{burst}, size))
	for done := false; !done; {
		send(nil)
		select {
		case err := <-ended:
			must(t, err)
			done = true
		case <-time.After(100 * time.Millisecond):
		}
	}
	if drops := s.systemDrops.Load(); drops == 0 || len(got.items)+int(drops) != int(got.now) || got.now <= burst {
		t.Errorf("%d datagrams came and %d were dropped, over a time of %d", len(got.items), drops, got.now)
	}
	for at, item := range got.items {
		if item[0] != byte(at) {
			t.Errorf("datagram %d is in place %d", item[0], at)
		}
	}
}
