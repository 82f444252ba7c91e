package network

import (
	"encoding/binary"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/feed"
)

func message(body string) string {
	return string(binary.BigEndian.AppendUint64([]byte{2}, uint64(len(body)))) + body
}

func TestASubscriberCountsWhatItHasNoRoomFor(t *testing.T) {
	s := &source{Pattern: "sub", size: 8, feed: feed.New(t.Context(), 64)}
	three := message(strings.Repeat("12345678", 3))
	if err := s.readMessages(strings.NewReader(strings.Repeat(three, 5))); !errors.Is(err, io.EOF) || s.dropped.Load() != 9 {
		t.Errorf("it dropped %d of 15 samples with room for two messages, and ended with %v", s.dropped.Load(), err)
	}
}

func TestABadMessageIsExplained(t *testing.T) {
	for stream, want := range map[string]string{
		message("12345"): "not whole samples of 8",
		message(string(tagHeader) + strings.Repeat("\x00", 16)): "turn off Pass Tags",
		"\x02\x7f\x00\x00\x00\x00\x00\x00\x00":                  "over the limit",
	} {
		s := &source{size: 8, feed: feed.New(t.Context(), 64)}
		if err := s.readMessages(strings.NewReader(stream)); !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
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
