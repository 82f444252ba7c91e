package network

import (
	"errors"

	"github.com/rs/zerolog"
)

const (
	// sequenceBytes is GNU Radio's header: a little-endian count of datagrams.
	sequenceBytes = 8
	// evidenceDatagrams is how many in a row show that the header is not what the parameter says.
	evidenceDatagrams = 16
	// leastEvidenceDatagrams is how many show it in a stream that has ended. Two may be a stray and a real one.
	leastEvidenceDatagrams = 3
	// plausibleStep is the greatest step from one number to the next that looks like counting.
	plausibleStep = 1 << 20
)

var errNoSequence = errors.New("do not start with a sequence number; set header = none, or turn the header on in the sender")

// headerCheck judges whether datagrams have the header that the parameter says.
type headerCheck struct {
	log       *zerolog.Logger
	previous  uint64 // the first eight bytes of the last datagram
	seen      int64  // datagrams that should be numbered
	confirmed bool   // two of those in a row have counted
	counting  int    // datagrams in a row that count, though they should not be numbered
	warned    bool
}

func (h *headerCheck) expectNumber(number uint64) {
	step := min(number-h.previous, h.previous-number)
	if h.seen > 0 && step > 0 && step <= plausibleStep {
		h.confirmed = true
	}
	h.previous = number
	h.seen++
}

// refuted tells whether so many datagrams have come with no sign of counting.
func (h *headerCheck) refuted(datagrams int64) bool { return !h.confirmed && h.seen >= datagrams }

// expectNone warns of a header that would pass for a sample.
func (h *headerCheck) expectNone(datagram []byte) {
	if h.warned || len(datagram) <= sequenceBytes {
		return
	}
	number := sequenceNumber(datagram)
	h.counting++
	if number != h.previous+1 {
		h.counting = 0
	}
	h.previous = number
	if h.counting == evidenceDatagrams {
		h.warned = true
		h.log.Warn().Msg("each datagram starts with what looks like a sequence number, which is read as samples; set header = sequence")
	}
}
