package peers

import (
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// cutShort sends ten samples, and half of a message of twenty. libzmq cannot be made to stop at a given byte.
func cutShort(t *testing.T, role zmq4.SocketType, settings ...string) *conversion {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	flowtest.Must(t, err)
	run := startConversion(t, "tcp://"+listener.Addr().String(), filepath.Join(t.TempDir(), "out.cf32"), settings...)
	conn, err := listener.AcceptTCP()
	flowtest.Must(t, err)
	flowtest.Must(t, listener.Close())
	_, err = zmq4.Open(conn, null.Security(), role, nil, true, nil)
	flowtest.Must(t, err)
	_, err = conn.Write(slices.Concat([]byte{0, 10 * sampleBytes}, noiseBytes(1, 10), []byte{0, 20 * sampleBytes}, noiseBytes(2, 10)))
	flowtest.Must(t, err)
	flowtest.Must(t, conn.CloseWrite())
	_, _ = io.Copy(io.Discard, conn) // until the source hangs up
	flowtest.Must(t, conn.Close())
	<-run.done
	return run
}

func TestAPusherThatVanishesInMidMessageFailsTheRun(t *testing.T) {
	run := cutShort(t, zmq4.Push)
	if run.result == nil || run.err == nil || !strings.Contains(run.err.Error(), "in the middle of a message") {
		t.Fatalf("the run ended with %v and %v", run.result, run.err)
	}
	if items := flowtest.Get[int](t, run.result, "recording", "items"); items != 10 {
		t.Errorf("it keeps %d samples of the whole message's 10", items)
	}
}

func TestAPublisherThatVanishesInMidMessageIsCounted(t *testing.T) {
	run := cutShort(t, zmq4.Pub, "recording.pattern=sub")
	log := run.finish(10)
	if dropped := flowtest.Get[int](t, run.result, "recording", "dropped"); dropped != 20 || !strings.Contains(log, "in the middle of a message") {
		t.Errorf("it dropped %d, and the log is %s", dropped, log)
	}
}
