package flowtest

import (
	"context"
	"errors"
	"net"
	"os"
	"strings"
	"time"
)

// FreeUDPAddress returns a udp:// address on loopback that nothing has at present.
func FreeUDPAddress() string {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err == nil {
		err = conn.Close()
	}
	if err != nil {
		panic(err) // a property test calls it where there is no test to fail
	}
	return "udp://" + conn.LocalAddr().String()
}

// AwaitUDP returns when a source listens at the address. It sends empty datagrams until one is not refused.
func AwaitUDP(ctx context.Context, address string) {
	const pause = 20 * time.Millisecond
	conn, err := net.Dial("udp", strings.TrimPrefix(address, "udp://"))
	if err != nil {
		panic(err) // it is called from a goroutine
	}
	defer func() { _ = conn.Close() }()
	for ; ctx.Err() == nil; time.Sleep(pause) {
		_, refusal := conn.Write(nil)
		_ = conn.SetReadDeadline(time.Now().Add(pause)) // a failure shows in the read
		_, silence := conn.Read(make([]byte, 1))
		_, late := conn.Write(nil) // which reports a refusal that the read was too slow to see
		if refusal == nil && late == nil && errors.Is(silence, os.ErrDeadlineExceeded) {
			return
		}
	}
}
