package flows_test

import (
	"fmt"
	"io"
	"net"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// dongleFlow has a server that sends 0.3 s of samples, and then nothing.
func dongleFlow(t *testing.T) string {
	server := flowtest.Serve(t, func(conn net.Conn) {
		_, _ = conn.Write(append([]byte(flowtest.RTLGreeting), make([]byte, 600_000)...))
		_, _ = io.Copy(io.Discard, conn)
	})
	return flowtest.Write(t, fmt.Sprintf(`connections = ["radio -> sink"]
		[blocks]
		radio = { type = "rtl_tcp.source", address = "rtl_tcp://%s", frequency_hz = 1e8, sample_rate = 1e6, duration = 0.01 }
		sink.type = "stream.null_sink"`, server))
}
