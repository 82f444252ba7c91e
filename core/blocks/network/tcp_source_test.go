package network_test

import (
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// saying serves each client some bytes, one at a time, and hangs up.
func saying(t *testing.T, stream string) string {
	return flowtest.Serve(t, func(conn net.Conn) {
		for i := range len(stream) {
			_, _ = io.WriteString(conn, stream[i:i+1]) // a loss shows in the flow
		}
	})
}

func tcpKeys(address, whenFull string) string {
	return fmt.Sprintf(`type = "raw_tcp.source", address = %q, when_full = %q`, address, whenFull)
}

func TestAResetKeepsWhatATCPSourceHasReceived(t *testing.T) {
	t.Parallel()
	sent := slices.Repeat([]complex64{0.5 - 1i}, 4<<20) // more than sockets hold, so the source has begun to read
	address := flowtest.Serve(t, func(conn net.Conn) {
		_, _ = conn.Write(numeric.View[byte](sent))
		_ = conn.(*net.TCPConn).SetLinger(0)
	})
	for _, whenFull := range []string{"wait", "drop"} {
		flow, output := receiving(t, tcpKeys(address, whenFull))
		result, err := flowtest.Try(flow, listingTags)
		if result == nil || !strings.Contains(fmt.Sprint(err), "was broken off") {
			t.Fatalf("%s ends with %v and %v", whenFull, result, err)
		}
		failure := flowtest.Get[string](t, result, "in", "source_failure")
		items := flowtest.Get[int](t, result, "in", "items")
		if got := flowtest.Read[complex64](t, output); items == 0 || !slices.Equal(got, sent[:items]) || !strings.Contains(err.Error(), failure) {
			t.Errorf("%s keeps %d of %d samples, and its failure is %q", whenFull, len(got), items, failure)
		}
	}
}

func TestATCPPeerThatLeavesWithNoSampleFailsTheRun(t *testing.T) {
	t.Parallel()
	for _, stream := range []string{"", "abc"} {
		for _, whenFull := range []string{"wait", "drop"} {
			flow, _ := receiving(t, tcpKeys(saying(t, stream), whenFull))
			if _, err := flowtest.Try(flow, listingTags); !strings.Contains(fmt.Sprint(err), "hung up before its first sample") {
				t.Errorf("%s with %q ends with %v", whenFull, stream, err)
			}
		}
	}
}

func TestAHeaderOnATCPStreamIsNamed(t *testing.T) {
	t.Parallel()
	for stream, want := range map[string]string{
		flowtest.RTLGreeting:       "use rtl_tcp://",
		"RIFF\x24\x00\x00\x00WAVE": "a WAV header",
		"RF64\xff\xff\xff\xffWAVE": "a WAV header",
		"\x93NUMPY":                "a NumPy header",
		"..RIFFRTL0":               "",
	} {
		for _, whenFull := range []string{"wait", "drop"} {
			flow, _ := receiving(t, tcpKeys(saying(t, stream), whenFull)+`, format = "cu8"`)
			result, log := flowtest.Logged(t, flow, listingTags)
			if !strings.Contains(log, want) || strings.Count(log, "\n") != min(len(want), 1) || flowtest.Get[int](t, result, "in", "items") != len(stream)/2 {
				t.Errorf("%s with %q logs %q, want %q", whenFull, stream, log, want)
			}
		}
	}
}

func TestIntegersThatAreReadAsFloatsAreWarnedOfOnce(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		stream   []byte
		format   string
		warnings int
	}{
		{numeric.View[byte]([]int16{3, -2, 5, 1}), "", 1},           // a NaN
		{numeric.View[byte]([]int16{900, -700, 500, 800}), "", 1},   // about −10³⁷
		{[]byte{128, 127, 129, 126, 127, 128, 128, 127}, "cf32", 1}, // about 10³⁸
		{numeric.View[byte]([]int16{3, -2, 5, 1}), "cs16", 0},
		{numeric.View[byte]([]float32{1 << 31, -1 << 31}), "", 0}, // a 32-bit converter's counts
	} {
		stream := slices.Repeat(c.stream, 20)
		udp := flowtest.FreeUDPAddress()
		sendDatagrams(t, udp, stream, stream, nil)
		tcp := saying(t, string(stream))
		for _, keys := range []string{fmt.Sprintf(`type = "udp.source", address = %q, timeout_s = 60`, udp), tcpKeys(tcp, "wait"), tcpKeys(tcp, "drop")} {
			flow, _ := receiving(t, fmt.Sprintf("%s, format = %q", keys, c.format))
			if _, log := flowtest.Logged(t, flow, listingTags); strings.Count(log, "set format") != c.warnings {
				t.Errorf("{%s} reads %x as %q, and logs %q", keys, c.stream, c.format, log)
			}
		}
	}
}
