package network

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/format/feed"
	"github.com/flowrun-dsp/flowrun/internal/format/pmt"
)

func message(body string) string {
	return string(binary.BigEndian.AppendUint64([]byte{2}, uint64(len(body)))) + body
}

// tagged is a message of so many samples, with a header.
func tagged(offset uint64, samples int, tags ...pmt.Tag) string {
	header := pmt.NewHeader(nil, offset)
	for _, tag := range tags {
		header, _ = pmt.AddTag(header, tag) // a tag that is missing fails the test
	}
	return message(string(header) + strings.Repeat("12345678", samples))
}

// play gives a source a stream from a peer that then ends as given.
func play(t *testing.T, s *source, stream string, end error) (log string, err error) {
	var logged strings.Builder
	s.ctx = t.Context()
	s.size = 8
	s.feed = feed.New(t.Context(), 64)
	s.key = []byte(s.Key)
	s.log = new(zerolog.New(&logged))
	conn := scripted{in: io.MultiReader(strings.NewReader(stream), iotest.ErrReader(end))}
	err = s.serve(newPeer(t.Context(), conn, func() {}))
	return logged.String(), err
}

type scripted struct {
	net.Conn
	in io.Reader
}

func (c scripted) Read(out []byte) (int, error) { return c.in.Read(out) }
func (scripted) Write(data []byte) (int, error) { return len(data), nil }
func (scripted) RemoteAddr() net.Addr           { return &net.TCPAddr{} }
func (scripted) Close() error                   { return nil }

func TestASubscriberCountsWhatItHasNoRoomFor(t *testing.T) {
	s := &source{Pattern: "sub"}
	three := message(strings.Repeat("12345678", 3))
	if _, err := play(t, s, strings.Repeat(three, 5), io.EOF); err != nil || s.dropped.Load() != 9 {
		t.Errorf("it dropped %d of 15 samples with room for two messages, and ended with %v", s.dropped.Load(), err)
	}
}

func TestWhatIsMissingBecomesAGap(t *testing.T) {
	three := message(strings.Repeat("12345678", 3))
	one := message("12345678")
	gap := func(offset uint64, value string) pmt.Tag { return pmt.Tag{Offset: offset, Key: "gap", Value: value} }
	for name, c := range map[string]struct{ stream, want string }{
		"a late start":        {tagged(100, 2) + tagged(102, 2), "[]"},
		"a jump":              {tagged(100, 2) + tagged(109, 2), "[{2 gap 7}]"},
		"a step back":         {tagged(100, 2) + tagged(0, 2), "[{2 gap 0}]"},
		"a jump with its tag": {tagged(0, 2) + tagged(10, 2, gap(10, "7.75")), "[{2 gap 7.75}]"},
		"a jump past its tag": {tagged(0, 2) + tagged(15, 2, gap(15, "8")), "[{2 gap 13}]"},
		"a tag alone":         {tagged(0, 2) + tagged(2, 2, gap(3, "5"), gap(2, "8"), gap(4, "1")), "[{2 gap 8} {3 gap 5}]"},
		"drops with no tags":  {three + three + three + three + one, "[{6 gap 6}]"},
		"a drop with tags": {
			tagged(0, 6) + tagged(7, 3, gap(8, "10"), pmt.Tag{Offset: 9, Key: "rx_freq", Value: "1e6"}) + tagged(10, 1),
			"[{6 gap 14} {6 frequency 1000000}]",
		},
	} {
		s := &source{Pattern: "sub"}
		if _, err := play(t, s, c.stream, io.EOF); err != nil || fmt.Sprint(s.waiting.tags) != c.want {
			t.Errorf("%s gives %v and %v, want %s", name, s.waiting.tags, err, c.want)
		}
	}
}

func TestABadMessageIsExplained(t *testing.T) {
	for stream, want := range map[string]string{
		message("12345"):                                 "not whole samples of 8",
		message("12345678") + tagged(0, 1):               "turn off Pass Tags",
		tagged(0, 1) + message("12345678"):               "there is no header",
		message(string(pmt.NewHeader(nil, 0)) + "12345"): "not whole samples of 8",
		"\x02\x7f\x00\x00\x00\x00\x00\x00\x00":           "over the limit",
	} {
		if _, err := play(t, &source{}, stream, io.EOF); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestALinkThatIsResetBetweenMessagesWarns(t *testing.T) {
	if log, err := play(t, &source{Pattern: "pull"}, message("12345678"), syscall.ECONNRESET); err != nil || !strings.Contains(log, "may be lost") {
		t.Errorf("got %v, and the log %s", err, log)
	}
}

func TestOnlyAGuessOrASettingMakesAKey(t *testing.T) {
	stream := "\x01\x08antenna0" + message("12345678")
	for _, c := range []struct {
		source        *source
		kept, dropped int
	}{
		{&source{GuessKey: true}, 1, 0},
		{&source{}, 2, 0},
		{&source{Key: "antenna"}, 1, 0},
		{&source{Key: "other"}, 0, 2},
	} {
		s := c.source
		_, err := play(t, s, stream, io.EOF)
		if kept := (64 - s.feed.Room()) / s.size; err != nil || kept != c.kept || int(s.dropped.Load()) != c.dropped {
			t.Errorf("key %q, guess %v: it kept %d and dropped %d, with %v", s.Key, s.GuessKey, kept, s.dropped.Load(), err)
		}
	}
}

func TestAnAddressWithNoHostIsLoopback(t *testing.T) {
	for _, address := range []string{"5555", ":5555", "tcp://:5555"} {
		if e, err := newEndpoint(address, true, "push", nil); err != nil || e.address != "127.0.0.1:5555" {
			t.Errorf("%s gives %+v and %v", address, e, err)
		}
	}
}
