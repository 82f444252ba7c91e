package peers

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

func TestGNURadioGetsItsTagsBackOverZeroMQ(t *testing.T) {
	var want []sdk.Tag
	for i, pair := range []string{
		"time 2023-11-14T22:13:20.125Z", "frequency 2140000000", "symbol é <start>", `digits "12"`, "true true", "nil null",
		"long -5", "wide -1099511627776", "unsigned 9223372036854775809", "double 3.0", `infinite {"pmt:double":["+Inf"]}`,
		`complex {"pmt:complex":[1.5,-2.0]}`, `tuple ["a",false,2]`, `vector {"pmt:vector":[1e-09,1e-09]}`, `pair {"pmt:pair":[1,2]}`,
		`dict {"at":{"x":{"pmt:list":[1]}},"snr":9.5}`, `u8 {"pmt:u8":[1,255]}`, `s16 {"pmt:s16":[-300,7]}`,
		`f32 {"pmt:f32":[0.1,-1.0]}`, `c32 {"pmt:c32":[1.0,2.0]}`, `f64 {"pmt:f64":[0.1]}`,
	} {
		key, value, _ := strings.Cut(pair, " ")
		want = append(want, sdk.Tag{Index: int64(4001 * i), Key: key, Value: value})
	}
	for pattern, key := range map[string]string{"push": "", "pub": "antenna0"} {
		t.Run(pattern, func(t *testing.T) {
			back := flowtest.FreeAddress()
			peer := gnuRadio(t, signals.Noise(1, 100_003), "tags.py", back, key)
			stdout, err := peer.StdoutPipe()
			flowtest.Must(t, err)
			flowtest.Must(t, peer.Start())
			address, err := bufio.NewReader(stdout).ReadString('\n')
			flowtest.Must(t, err)
			result := flowtest.Run(t, flowtest.Write(t, fmt.Sprintf(`connections = ["in -> out", "in -> tags"]
				blocks.in = { type = "zmq.source", address = %q, sample_rate = 1e6 }
				blocks.tags.type = "test.tags"
				blocks.out = { type = "zmq.sink", address = %q, pattern = %q, key = %q, tags = true, wait = 60 }`,
				strings.TrimSpace(address), back, pattern, key)), flowtest.WithTagList(graph.Options{}))
			flowtest.Must(t, peer.Wait())
			if got := flowtest.Get[[]sdk.Tag](t, result, "tags", "tags"); !slices.Equal(got, want) {
				t.Errorf("the tags are\n%v, want\n%v", got, want)
			}
		})
	}
}

func portOf(address string) string { return address[strings.LastIndex(address, ":")+1:] }

// datagramsTo returns what is sent to a new socket, up to the first empty datagram.
func datagramsTo(t *testing.T, send func(address string)) (datagrams [][]byte) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	flowtest.Must(t, err)
	defer func() { _ = conn.Close() }()
	send("udp://" + conn.LocalAddr().String())
	flowtest.Must(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	for {
		datagram := make([]byte, 2000)
		n, _, err := conn.ReadFrom(datagram)
		flowtest.Must(t, err)
		if n == 0 {
			return datagrams
		}
		datagrams = append(datagrams, datagram[:n])
	}
}

// GNU Radio's UDP Source listens on every interface, so our sink is held to its sink's datagrams instead.
func TestGNURadioAndFlowrunSendTheSameDatagrams(t *testing.T) {
	for header, perDatagram := range map[string]int{"none": 184, "sequence": 183} {
		t.Run(header, func(t *testing.T) {
			sent := signals.Noise(4, 40*perDatagram) // which any socket holds
			var input string
			theirs := datagramsTo(t, func(address string) {
				peer := gnuRadio(t, sent, "sockets.py", "udp_"+header, portOf(address))
				flowtest.Must(t, peer.Run())
				input = filepath.Join(peer.Dir, "in.cf32")
			})
			ours := datagramsTo(t, func(address string) {
				flowtest.Run(t, convert, graph.Options{Set: map[string]string{"input": input, "sample_rate": "1e6", "output": address, "out.header": header}})
			})
			if len(theirs) != 40 || !slices.EqualFunc(ours, theirs, bytes.Equal) {
				t.Errorf("our %d datagrams differ from GNU Radio's %d", len(ours), len(theirs))
			}

			address, output := flowtest.FreeUDPAddress(), filepath.Join(t.TempDir(), "out.cf32")
			peer := gnuRadio(t, sent, "sockets.py", "udp_"+header, portOf(address))
			var running sync.WaitGroup
			defer running.Wait()
			running.Go(func() {
				flowtest.AwaitUDP(t.Context(), address)
				if err := peer.Run(); err != nil {
					t.Error(err)
				}
			})
			flowtest.Run(t, convert, graph.Options{Set: map[string]string{
				"input": address, "sample_rate": "1e6", "output": output, "recording.header": header, "recording.timeout_s": "60",
			}})
			if got := flowtest.Read[complex64](t, output); !slices.Equal(got, sent) {
				t.Errorf("%d samples came for %d", len(got), len(sent))
			}
		})
	}
}

// relay joins two clients, since GNU Radio's TCP blocks give up if they find no listener.
func relay(t *testing.T) (sender, receiver string) {
	in, out := io.Pipe()
	sender = flowtest.Serve(t, func(conn net.Conn) {
		_, err := io.Copy(out, conn)
		out.CloseWithError(err)
	})
	return sender, flowtest.Serve(t, func(conn net.Conn) { _, _ = io.Copy(conn, in) })
}

func TestSamplesPassToAndFromGNURadioOverTCP(t *testing.T) {
	sent := signals.Noise(5, 300_007)
	fromGNURadio, toUs := relay(t)
	fromUs, toGNURadio := relay(t)
	sender, receiver := gnuRadio(t, sent, "sockets.py", "tcp_send", portOf(fromGNURadio)), gnuRadio(t, sent, "sockets.py", "tcp_receive", portOf(toGNURadio))
	flowtest.Must(t, sender.Start())
	flowtest.Must(t, receiver.Start())
	flowtest.Run(t, convert, graph.Options{Set: map[string]string{"input": "raw_tcp://" + toUs, "sample_rate": "1e6", "output": "raw_tcp://" + fromUs, "out.bind": "false"}})
	flowtest.Must(t, sender.Wait())
	flowtest.Must(t, receiver.Wait())
	if got := flowtest.Read[complex64](t, filepath.Join(receiver.Dir, "out.cf32")); !slices.Equal(got, sent) {
		t.Errorf("%d samples came back for %d", len(got), len(sent))
	}
}
