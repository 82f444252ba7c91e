package flowtest

import (
	"net"
	"sync"
	"testing"
)

// RTLGreeting is what rtl_tcp says first for an R820T, which is tuner 5 and has 29 gains.
const RTLGreeting = "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"

// Serve listens on loopback until the test ends, and returns HOST:PORT. It calls serve for each client,
// and hangs up when that returns. serve must return once its client has left.
func Serve(t testing.TB, serve func(net.Conn)) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	var serving sync.WaitGroup
	serving.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			serving.Go(func() {
				serve(conn)
				_ = conn.Close() // the client may have left
			})
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		serving.Wait()
	})
	return listener.Addr().String()
}
