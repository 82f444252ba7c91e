package network_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

func freePort() string { return strings.TrimPrefix(flowtest.FreeAddress(), "tcp://") }

// receiving is a flow that saves what a source gives, and lists its tags.
func receiving(t *testing.T, keys string) (flow, output string) {
	flow = flowtest.Write(t, `connections = ["in -> out", "in -> tags"]
		blocks.in = { sample_rate = 1e6, `+keys+` }
		blocks.tags.type = "test.tags"
		blocks.out = { type = "file.sink", path = "out.cf32" }`)
	return flow, filepath.Join(filepath.Dir(flow), "out.cf32")
}

// sending is a flow that gives a sink some samples.
func sending(t *testing.T, samples []complex64, keys string) string {
	flow := flowtest.Write(t, `connections = ["in -> out"]
		blocks.in = { type = "file.source", path = "in.cf32", sample_rate = 1e6 }
		blocks.out = { `+keys+" }")
	flowtest.Must(t, os.WriteFile(filepath.Join(filepath.Dir(flow), "in.cf32"), numeric.View[byte](samples), 0o600))
	return flow
}

var listingTags = flowtest.WithTagList(graph.Options{})

func gapsOf(t *testing.T, result *graph.Result) string {
	return fmt.Sprint(slices.DeleteFunc(flowtest.Get[[]sdk.Tag](t, result, "tags", "tags"), func(tag sdk.Tag) bool { return tag.Key != sdk.TagGap }))
}

// sendDatagrams waits until something listens, and then sends.
func sendDatagrams(t *testing.T, address string, datagrams ...[]byte) {
	conn, err := net.Dial("udp", strings.TrimPrefix(address, "udp://"))
	flowtest.Must(t, err)
	done := make(chan struct{})
	t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		defer func() { _ = conn.Close() }()
		flowtest.AwaitUDP(t.Context(), address)
		for _, datagram := range datagrams {
			_, _ = conn.Write(datagram) // a loss shows in the flow
		}
	}()
}

func TestALostDatagramIsAnExactGap(t *testing.T) {
	t.Parallel()
	sent, address := signals.Noise(1, 1000), flowtest.FreeUDPAddress()
	var datagrams [][]byte
	for _, n := range []int{0, 2, 1, 1, 3, 6, 7, 9, 8} {
		datagrams = append(datagrams, append(binary.LittleEndian.AppendUint64(nil, uint64(n+1)), numeric.View[byte](sent[100*n:][:100])...))
	}
	sendDatagrams(t, address, append(datagrams, nil)...)
	flow, output := receiving(t, fmt.Sprintf(`type = "udp.source", address = %q, header = "sequence", timeout_s = 60`, address))
	result := flowtest.Run(t, flow, listingTags)
	if !slices.Equal(flowtest.Read[complex64](t, output), slices.Concat(sent[:400], sent[600:])) || gapsOf(t, result) != "[{400 gap 200}]" {
		t.Errorf("the gaps are %s, and %s", gapsOf(t, result), result.Summaries["in"])
	}
	if n := flowtest.Get[int](t, result, "in", "discarded_datagrams"); n != 1 {
		t.Errorf("it discards %d for one copy", n)
	}
}

func TestASenderThatFallsSilentIsNamed(t *testing.T) {
	t.Parallel()
	udp := flowtest.FreeUDPAddress()
	sendDatagrams(t, udp, make([]byte, 80))
	tcp := flowtest.Serve(t, func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) })
	for _, keys := range []string{
		fmt.Sprintf(`type = "udp.source", address = %q`, udp),
		fmt.Sprintf(`type = "raw_tcp.source", address = %q`, tcp),
		fmt.Sprintf(`type = "raw_tcp.source", address = %q, when_full = "drop"`, tcp),
	} {
		flow, _ := receiving(t, keys+", timeout_s = 0.1")
		if _, err := flowtest.Try(flow, listingTags); err == nil || !strings.Contains(err.Error(), "has stalled") {
			t.Errorf("{%s} ends with %v", keys, err)
		}
	}
}

func TestAUDPSinkSendsWholeIntegerSamplesAndCountsThoseClipped(t *testing.T) {
	t.Parallel()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	flowtest.Must(t, err)
	defer func() { _ = conn.Close() }()
	keys := fmt.Sprintf(`type = "udp.sink", address = %q, format = "cs16", header = "sequence", payload_bytes = 19`, conn.LocalAddr())
	result, log := flowtest.Logged(t, sending(t, []complex64{0.5 - 1i, 2, -3i}, keys), graph.Options{})
	if clipped := flowtest.Get[int](t, result, "out", "clipped"); clipped != 2 || !strings.Contains(log, "clipped in cs16") {
		t.Errorf("it clips %d, and logs %s", clipped, log)
	}
	flowtest.Must(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	for _, want := range []string{"0100000000000000" + "00400080ff7f0000", "0200000000000000" + "00000080", ""} {
		datagram := make([]byte, 100)
		n, _, err := conn.ReadFrom(datagram)
		if got := fmt.Sprintf("%x", datagram[:n]); err != nil || got != want {
			t.Errorf("got %s and %v, want %s", got, err, want)
		}
	}
}

func TestAUDPSinkWarnsThatNothingListens(t *testing.T) {
	t.Parallel()
	result, log := flowtest.Logged(t, sending(t, make([]complex64, 20_000), fmt.Sprintf(`type = "udp.sink", address = %q`, flowtest.FreeUDPAddress())), graph.Options{})
	if n := flowtest.Get[int](t, result, "out", "dropped"); n == 0 || strings.Count(log, "nothing listens") != 1 {
		t.Errorf("it drops %d, and logs %s", n, log)
	}
}

func TestATCPStreamArrivesWholeHoweverItIsSplit(t *testing.T) {
	t.Parallel()
	sent := signals.Noise(2, 100_000)
	address := flowtest.Serve(t, func(conn net.Conn) {
		for piece := range slices.Chunk(append(numeric.View[byte](sent), 1, 2, 3), 1021) {
			_, _ = conn.Write(piece) // a source with a duration leaves early
		}
	})
	for _, c := range []struct {
		keys    string
		samples int
	}{{`when_full = "wait"`, len(sent)}, {`when_full = "drop"`, len(sent)}, {"duration = 0.01, antennas = 2", 20_000}, {`duration = 0.01, when_full = "drop"`, 10_000}} {
		flow, output := receiving(t, fmt.Sprintf(`type = "raw_tcp.source", address = "raw_tcp://%s", %s`, address, c.keys))
		_, log := flowtest.Logged(t, flow, listingTags)
		if got := flowtest.Read[complex64](t, output); !slices.Equal(got, sent[:c.samples]) || strings.Contains(log, "3 spare bytes") != (c.samples == len(sent)) {
			t.Errorf("with %s it has %d samples, and logs %s", c.keys, len(got), log)
		}
	}
}

func TestASlowFlowHoldsATCPSenderBackOrCountsItsLoss(t *testing.T) {
	t.Parallel()
	const samples = 1 << 20
	address := flowtest.Serve(t, func(conn net.Conn) { _, _ = conn.Write(make([]byte, 8*samples)) })
	for _, whenFull := range []string{"wait", "drop"} {
		result := flowtest.Run(t, flowtest.Write(t, fmt.Sprintf(`connections = ["in -> slow -> out"]
			blocks.in = { type = "raw_tcp.source", address = %q, sample_rate = 1e3, when_full = %q }
			blocks.slow = { type = "stream.throttle", speed = 2000 }
			blocks.out.type = "stream.null_sink"`, address, whenFull)), graph.Options{})
		items, lost := flowtest.Get[int](t, result, "in", "items"), flowtest.Get[int](t, result, "in", "lost")
		if items+lost != samples || whenFull == "wait" && lost != 0 {
			t.Errorf("%s gives %d and loses %d of %d", whenFull, items, lost, samples)
		}
	}
}

func TestATCPSinkGivesALateAndTalkativePeerEverything(t *testing.T) {
	t.Parallel()
	sent, address := signals.Noise(3, 1<<20), freePort()
	got := make(chan []byte, 1)
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(20 * time.Millisecond) {
			if conn, err := net.Dial("tcp", address); err == nil {
				_, _ = conn.Write([]byte("hello\n"))
				all, _ := io.ReadAll(conn)
				_ = conn.Close()
				got <- all
				return
			}
		}
	}()
	result := flowtest.Run(t, sending(t, sent, fmt.Sprintf(`type = "raw_tcp.sink", address = %q`, address)), graph.Options{})
	if all := <-got; !bytes.Equal(all, numeric.View[byte](sent)) || flowtest.Get[int](t, result, "out", "dropped") != 0 {
		t.Errorf("the peer has %d bytes, and the sink %s", len(all), result.Summaries["out"])
	}
}

func TestATCPSinkWithNoReaderFailsDropsOrIsInterrupted(t *testing.T) {
	t.Parallel()
	samples := make([]complex64, 4<<20) // more than sockets hold
	leaving := flowtest.Serve(t, func(conn net.Conn) { _, _ = conn.Read(make([]byte, 8)) })
	_, err := flowtest.Try(sending(t, samples, fmt.Sprintf(`type = "raw_tcp.sink", bind = false, address = %q`, leaving)), graph.Options{})
	if err == nil || !strings.Contains(err.Error(), "left before the stream ended") {
		t.Errorf("a peer that leaves gives %v", err)
	}

	result := flowtest.Run(t, sending(t, samples[:1000], fmt.Sprintf(`type = "raw_tcp.sink", when_full = "drop", address = %q`, freePort())), graph.Options{})
	if n := flowtest.Get[int](t, result, "out", "dropped"); n != 1000 {
		t.Errorf("with no peer it drops %d of 1000", n)
	}

	g, err := graph.Load(t.Context(), sending(t, samples[:1000], fmt.Sprintf(`type = "raw_tcp.sink", address = %q`, freePort())), graph.Options{})
	flowtest.Must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if result, err = g.Run(ctx); err != nil || !result.Interrupted {
		t.Errorf("a wait for a peer ends with %v", err)
	}
}

func TestBadSettingsAreRefusedBeforeTheRun(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`type = "udp.sink", address = "udp://*:5"`:                                       "not an address",
		`type = "raw_tcp.sink", address = "tcp://a:5"`:                                   "like raw_tcp://",
		`type = "raw_tcp.sink", format = "ri16_le"`:                                      "is for a stream of f32",
		`type = "zmq.sink", format = "wav"`:                                              "wav",
		`type = "udp.sink", format = "cf64_le", payload_bytes = 16, header = "sequence"`: "an item takes 16",
	} {
		if _, err := graph.Load(t.Context(), sending(t, make([]complex64, 1), keys), graph.Options{}); !errors.Is(err, graph.ErrBadFlow) || !strings.Contains(err.Error(), want) {
			t.Errorf("{%s} gives %v, want %s", keys, err, want)
		}
	}
}
