package rtltcp_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// recorder keeps a stream. It takes nothing until its gate is closed.
type recorder struct {
	In sdk.In[complex64] `port:"in"`

	ctx context.Context
}

type recording struct {
	gate    chan struct{}
	first   chan struct{} // closed at the first item
	samples []complex64
	tags    []sdk.Tag
}

// current is the recording of the one test that runs at a time.
var current *recording

func (r *recorder) Init(env sdk.Env) error {
	r.ctx = env.Waits()
	return nil
}

func (r *recorder) Work() error {
	select {
	case <-current.gate:
	case <-r.ctx.Done():
	}
	if len(current.samples) == 0 && r.In.Len() > 0 {
		close(current.first)
	}
	current.tags = append(current.tags, r.In.Tags()...)
	current.samples = append(current.samples, r.In.Consume(r.In.Len())...)
	return nil
}

func newRecording(held bool) *recording {
	current = &recording{gate: make(chan struct{}), first: make(chan struct{})}
	if !held {
		close(current.gate)
	}
	return current
}

const tuned = "frequency_hz=433.92e6 sample_rate=1e6 "

// flow has the radio with some settings, and a sink.
func flow(t *testing.T, server, settings, sink string) (string, graph.Options) {
	options := graph.Options{Set: map[string]string{}, Blocks: []sdk.Bundle{sdk.Plugin("test", sdk.Type[recorder]("recorder"))}}
	for setting := range strings.FieldsSeq(settings) {
		key, value, _ := strings.Cut(setting, "=")
		options.Set["radio."+key] = value
	}
	return flowtest.Write(t, fmt.Sprintf(`connections = ["radio -> out"]
		blocks.radio = { type = "rtl_tcp.source", address = "rtl_tcp://%s" }
		blocks.out.type = %q`, server, sink)), options
}

func noise(samples int) []byte {
	stored := make([]byte, 2*samples)
	_, _ = rand.NewChaCha8([32]byte{}).Read(stored)
	return stored
}

func sampleAt(stored []byte, index int) complex64 {
	return complex((float32(stored[2*index])-128)/128, (float32(stored[2*index+1])-128)/128)
}

// says sends some bytes, and stays until the client leaves.
func says(text string) func(net.Conn) {
	return func(conn net.Conn) {
		_, _ = io.WriteString(conn, text)
		_, _ = io.Copy(io.Discard, conn)
	}
}

func TestOddlySplitBytesGiveExactSamples(t *testing.T) {
	stored := noise(270_000)
	server := flowtest.Serve(t, func(conn net.Conn) {
		random := rand.New(rand.NewPCG(1, 2))
		rest := append([]byte(flowtest.RTLGreeting), stored...)
		for piece := 0; len(rest) > 0; piece++ {
			n := min(1+2*random.IntN(2000), len(rest))
			if piece < 12 { // through the greeting and the first samples, slowly enough to arrive apart
				n = 1 + piece%3
				time.Sleep(time.Millisecond)
			}
			_, _ = conn.Write(rest[:n])
			rest = rest[n:]
		}
		_, _ = io.Copy(io.Discard, conn)
	})
	for settings, skipped := range map[string]int{"": 0, "settle_s=3e-6": 3, "settle_s=0.25": 250_000} {
		got := newRecording(false)
		path, options := flow(t, server, tuned+"duration=0.02 "+settings, "test.recorder")
		if _, warnings := flowtest.Logged(t, path, options); warnings != "" || len(got.samples) != 20_000 {
			t.Fatalf("%s: %d samples, and the warnings %s", settings, len(got.samples), warnings)
		}
		for i, sample := range got.samples {
			if want := sampleAt(stored, skipped+i); sample != want {
				t.Fatalf("%s: sample %d is %v, want %v", settings, i, sample, want)
			}
		}
		if len(got.tags) != 2 || got.tags[0].Key != sdk.TagTime || got.tags[1] != (sdk.Tag{Key: sdk.TagFrequency, Value: "433920000"}) {
			t.Errorf("%s: the tags are %v", settings, got.tags)
		}
	}
}

// listens returns a server that hangs up once it has heard all of some commands, and then gives their last values.
func listens(t *testing.T, wanted ...byte) (server string, heard chan map[byte]int32) {
	heard = make(chan map[byte]int32, 1)
	return flowtest.Serve(t, func(conn net.Conn) {
		values := map[byte]int32{}
		_, _ = io.WriteString(conn, flowtest.RTLGreeting)
		_ = conn.SetReadDeadline(time.Now().Add(time.Minute))
		missing := func(command byte) bool { _, ok := values[command]; return !ok }
		for command := make([]byte, 5); slices.ContainsFunc(wanted, missing); {
			if _, err := io.ReadFull(conn, command); err != nil {
				break
			}
			values[command[0]] = int32(binary.BigEndian.Uint32(command[1:]))
		}
		select {
		case heard <- values:
		default:
		}
	}), heard
}

func TestTheCommandsAreThoseOfRTL433(t *testing.T) {
	if _, err := exec.LookPath("rtl_433"); err != nil {
		flowtest.Lacks(t, "rtl_433")
	}
	for _, c := range []struct {
		theirs, ours string
		commands     []byte
	}{
		{"-f 433920000 -s 250000", "frequency_hz=433.92e6 sample_rate=250e3", []byte{1, 2, 3}},
		{"-f 868300000 -s 2400000 -g 28.0 -p -37", "frequency_hz=868.3e6 sample_rate=2.4e6 gain_db=28 ppm=-37", []byte{1, 2, 3, 4, 5}},
		{"-f 2150000000 -s 1024000 -g -1.5 -p 3", "frequency_hz=2.15e9 sample_rate=1.024e6 gain_db=-1.5 ppm=3", []byte{1, 2, 3, 4, 5}},
	} {
		server, heard := listens(t, c.commands...)
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		// With -c and an empty file it reads no other configuration, which might name a device or an output.
		peer := exec.CommandContext(ctx, "rtl_433", append([]string{"-c", os.DevNull, "-d", "rtl_tcp:" + server}, strings.Fields(c.theirs)...)...)
		flowtest.Must(t, peer.Start())
		var theirs map[byte]int32
		select {
		case theirs = <-heard:
		case <-ctx.Done():
		}
		stop()
		_ = peer.Wait() // it was killed

		server, heard = listens(t, c.commands...)
		_, err := flowtest.Try(flow(t, server, c.ours, "stream.null_sink"))
		if errors.Is(err, graph.ErrBadFlow) {
			t.Fatal(err)
		}
		if ours := <-heard; len(theirs) != len(c.commands) || fmt.Sprint(ours) != fmt.Sprint(theirs) {
			t.Errorf("%s sends %v, and rtl_433 %s sends %v", c.ours, ours, c.theirs, theirs)
		}
	}
}

// The flow takes nothing until the server has sent far more than the queue, the rings and the system can hold.
func TestAnOverflowIsCountedExactly(t *testing.T) {
	const total = 24_000_000
	stored := noise(total)
	got := newRecording(true)
	server := flowtest.Serve(t, func(conn net.Conn) {
		_, _ = io.WriteString(conn, flowtest.RTLGreeting)
		const held = 2 * 20_000_000
		_, _ = conn.Write(stored[:held])
		close(got.gate)
		for piece := range slices.Chunk(stored[held:], 1<<16) {
			_, _ = conn.Write(piece)
			time.Sleep(2 * time.Millisecond)
		}
		_, _ = io.Copy(io.Discard, conn)
	})
	path, options := flow(t, server, tuned+"duration=24 buffer_s=0.01", "test.recorder")
	result, warnings := flowtest.Logged(t, path, options)

	gaps := map[int]int{}
	for _, tag := range got.tags {
		if tag.Key == sdk.TagGap {
			gaps[int(tag.Index)], _ = strconv.Atoi(tag.Value)
		}
	}
	lost := 0
	for i, sample := range got.samples {
		lost += gaps[i]
		if want := sampleAt(stored, i+lost); sample != want {
			t.Fatalf("sample %d, after %d lost, is %v, want %v", i, lost, sample, want)
		}
	}
	if counted := flowtest.Get[int](t, result, "radio", "lost"); counted == 0 || counted+len(got.samples) != total {
		t.Errorf("%d samples came and %d are counted as lost, of %d", len(got.samples), counted, total)
	}
	if !strings.Contains(warnings, "the flow fell behind the rtl_tcp server at "+server) || strings.Count(warnings, "too slow") != 1 {
		t.Errorf("the warnings are %s", warnings)
	}
}

func TestAnInterruptEndsTheRunCleanly(t *testing.T) {
	got := newRecording(false)
	server := flowtest.Serve(t, says(flowtest.RTLGreeting+"ab"))
	path, options := flow(t, server, tuned, "test.recorder")
	g, err := graph.Load(t.Context(), path, options)
	flowtest.Must(t, err)
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		<-got.first
		interrupt()
	}()
	result, err := g.Run(ctx)
	flowtest.Must(t, err)
	if items := flowtest.Get[int](t, result, "radio", "items"); items != 1 {
		t.Errorf("%d items, want 1", items)
	}
}

func TestAServerThatGoesAwayLeavesWholeFilesAndResults(t *testing.T) {
	server := flowtest.Serve(t, func(conn net.Conn) {
		_, _ = io.WriteString(conn, flowtest.RTLGreeting+"\xc0\x00")
		_ = conn.(*net.TCPConn).CloseWrite()
		_, _ = io.Copy(io.Discard, conn)
	})
	output := filepath.Join(t.TempDir(), "out.cf32")
	result, err := flowtest.Try(filepath.Join(flowtest.Root(), "flows", "convert.toml"), graph.Options{
		Set: map[string]string{"input": "rtl_tcp://" + server, "sample_rate": "1e6", "frequency_hz": "1e8", "output": output},
	})
	if !strings.Contains(fmt.Sprint(err), "has hung up") || result == nil {
		t.Fatalf("the run gives %v and %v", result, err)
	}
	if got := flowtest.Read[complex64](t, output); len(got) != 1 || got[0] != 0.5-1i {
		t.Errorf("the file holds %v", got)
	}
}

func TestAFaultOfTheServerIsNamed(t *testing.T) {
	leaves := func(text string) func(net.Conn) {
		return func(conn net.Conn) {
			_, _ = io.WriteString(conn, text)
			_ = conn.(*net.TCPConn).CloseWrite()
			_, _ = io.Copy(io.Discard, conn)
		}
	}
	resets := func(conn net.Conn) {
		_, _ = io.WriteString(conn, flowtest.RTLGreeting)
		_, _ = conn.Read(make([]byte, 1))
		_ = conn.(*net.TCPConn).SetLinger(0)
	}
	cases := []struct {
		serve func(net.Conn)
		want  string
	}{
		{says(""), "SERVER sent no greeting in 3s; rtl_tcp serves one client"},
		{says(flowtest.RTLGreeting), "SERVER has stalled"},
		{says(flowtest.RTLGreeting + "samples"), "SERVER has stalled"},
		{says("HTTP/1.1 400 \x1b[2J"), `SERVER is not rtl_tcp: it began with "HTTP/1.1 400"`},
		{leaves("\x1b[2J"), `SERVER is not rtl_tcp: it began with "\\x1b\[2J"`},
		{leaves("RTL0\x00"), "stopped after 5 of 12 bytes"},
		{leaves(""), "SERVER hung up without a greeting"},
		{leaves(flowtest.RTLGreeting + "samples"), "SERVER has hung up"},
		{resets, "SERVER is broken"},
		{nil, "no rtl_tcp server answers at SERVER"},
	}
	faults := make(chan string)
	for _, c := range cases { // all at once, since several wait
		var server string
		if c.serve != nil {
			server = flowtest.Serve(t, c.serve)
		} else {
			server = deafPort(t)
		}
		path, options := flow(t, server, tuned, "stream.null_sink")
		go func() {
			_, err := flowtest.Try(path, options)
			if want := strings.ReplaceAll(c.want, "SERVER", server); !regexp.MustCompile(want).MatchString(fmt.Sprint(err)) {
				faults <- fmt.Sprintf("the error is %v, want %s", err, want)
				return
			}
			faults <- ""
		}()
	}
	for range cases {
		if fault := <-faults; fault != "" {
			t.Error(fault)
		}
	}
}

// deafPort returns a port that the test holds, as the near end of a link, and that nothing listens on.
func deafPort(t *testing.T) string {
	conn, err := net.Dial("tcp", flowtest.Serve(t, says("")))
	flowtest.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn.LocalAddr().String()
}

func TestSettingsAreCheckedWithoutDialling(t *testing.T) {
	server := flowtest.Serve(t, func(net.Conn) { t.Error("a check dialled the server") })
	for settings, want := range map[string]string{
		"sample_rate=1e6":                           "set frequency_hz",
		"frequency_hz=1e8":                          "set sample_rate",
		tuned + "sample_rate=225000":                "cannot give 225000",
		tuned + "sample_rate=900000":                "cannot give 900000",
		tuned + "sample_rate=3200001":               "radio.any_rate = true",
		tuned + "duration=1e-9":                     "less than one sample",
		tuned + "sample_rate=225001":                "<nil>",
		tuned + "sample_rate=3.2e6":                 "<nil>",
		tuned + "sample_rate=7.68e6 any_rate=true ": "<nil>",
	} {
		path, options := flow(t, server, settings, "stream.null_sink")
		g, err := graph.Load(t.Context(), path, options)
		if err == nil {
			g.Close()
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: the error is %v, want %s", settings, err, want)
		}
	}
}

func TestAFrequencyBeyondTheTunerIsWarnedOf(t *testing.T) {
	server := flowtest.Serve(t, says(flowtest.RTLGreeting+"ab"))
	path, options := flow(t, server, tuned+"frequency_hz=2.14e9 settle_s=0 duration=1e-6", "stream.null_sink")
	if _, warnings := flowtest.Logged(t, path, options); !strings.Contains(warnings, "R820T tunes from about 24 to 1766 MHz") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestTheSamplesAreThoseOfTheSameBytesInAFile(t *testing.T) {
	stored := noise(1000)
	server := flowtest.Serve(t, says(flowtest.RTLGreeting+string(stored)))
	path := flowtest.Write(t, fmt.Sprintf(`connections = ["radio -> live", "file -> saved"]
		[blocks]
		radio = { type = "rtl_tcp.source", address = "rtl_tcp://%s", frequency_hz = 1e8, sample_rate = 1e6, settle_s = 0, duration = 0.001 }
		file = { type = "file.source", path = "in.cu8", sample_rate = 1e6 }
		live = { type = "file.sink", path = "live.cf32" }
		saved = { type = "file.sink", path = "saved.cf32" }`, server))
	beside := func(name string) string { return filepath.Join(filepath.Dir(path), name) }
	flowtest.Must(t, os.WriteFile(beside("in.cu8"), stored, 0o600))
	flowtest.Run(t, path, graph.Options{})
	if live := flowtest.Read[byte](t, beside("live.cf32")); len(live) != 8000 || !bytes.Equal(live, flowtest.Read[byte](t, beside("saved.cf32"))) {
		t.Error("the two differ")
	}
}
