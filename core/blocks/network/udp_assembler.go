package network

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"sync"

	"github.com/rs/zerolog"
)

const (
	// reorderWindow is how many datagrams may run ahead of a missing one before that counts as lost.
	reorderWindow = 32
	// restartDatagrams is how many stale numbers, in a rising row, show a sender that has started again. Fewer are late, or duplicates.
	restartDatagrams = 8
)

// assembler puts datagrams in order, and counts those that are missing.
//
// As in RTP (RFC 3550, A.1), one datagram does not move the stream. The first of all, one from a new sender
// and one that jumps past the reorder window are each on probation until the next confirms it.
type assembler struct {
	payloads  payloadWriter
	header    headerCheck
	numbered  bool
	log       *zerolog.Logger
	discarded int64 // datagrams that were late, duplicate, stray or too short

	sender    netip.AddrPort // not valid until the stream has started
	expected  uint64         // the sequence number that is due
	highest   uint64         // that has been accepted
	delivered bool           // a payload has been, since the stream started

	reorder  [reorderWindow][]byte // by sequence number; empty where none waits
	buffered int

	stale      [restartDatagrams][]byte // a rising row of numbers that have been seen or passed
	staleCount int

	probation       []byte // empty if there is none
	probationSender netip.AddrPort

	warnOfSender, warnOfRunt, warnOfStray sync.Once
}

func newAssembler(queue sampleQueue, itemBytes int, numbered bool, log *zerolog.Logger) *assembler {
	return &assembler{
		payloads: payloadWriter{queue: queue, itemBytes: itemBytes, numbered: numbered, log: log},
		header:   headerCheck{log: log},
		numbered: numbered,
		log:      log,
	}
}

func sequenceNumber(datagram []byte) uint64 { return binary.LittleEndian.Uint64(datagram) }

// ahead is how far one sequence number lies after another, allowing for their wrapping round.
func ahead(number, of uint64) int64 { return int64(number - of) }

// add takes a datagram that is not empty. Its error completes the sentence "the datagrams …".
func (a *assembler) add(datagram []byte, from netip.AddrPort) error {
	if !a.numbered {
		a.addBare(datagram, from)
		return nil
	}
	if len(datagram) < sequenceBytes {
		a.discardRunt(datagram, from, "a sequence number")
		return nil
	}
	number := sequenceNumber(datagram)
	a.header.expectNumber(number)
	if a.header.refuted(evidenceDatagrams) {
		return errNoSequence
	}
	switch {
	case len(a.probation) == 0:
		a.route(datagram, from)
	case from == a.probationSender && number == sequenceNumber(a.probation):
		a.discarded++
	case !a.confirms(number, from):
		a.discardStray()
		a.route(datagram, from)
	case from == a.probationSender && ahead(number, sequenceNumber(a.probation)) < 0:
		a.follow(from, number)
		a.accept(datagram) // the earlier first, so that the window does not pass it
		a.endProbation()
	default:
		a.endProbation()
		a.route(datagram, from)
	}
	return nil
}

func (a *assembler) addBare(datagram []byte, from netip.AddrPort) {
	foreign := a.sender.IsValid() && from != a.sender
	if foreign && len(datagram) < a.payloads.itemBytes { // the sender's own may be the rest of a sample
		a.discardRunt(datagram, from, "a sample")
		return
	}
	a.follow(from, 0)
	a.header.expectNone(datagram)
	a.payloads.write(datagram)
}

func (a *assembler) discardRunt(datagram []byte, from netip.AddrPort, needed string) {
	a.discarded++
	a.warnOfRunt.Do(func() {
		a.log.Warn().Msgf("a %d-byte datagram from %s is too short for %s; any such is skipped, so check the header and what else sends to this port",
			len(datagram), from, needed)
	})
}

// route accepts a datagram that continues the stream, and puts any other on probation.
func (a *assembler) route(datagram []byte, from netip.AddrPort) {
	if from == a.sender && ahead(sequenceNumber(datagram), a.highest) <= reorderWindow {
		a.accept(datagram)
		return
	}
	a.probation = append(a.probation[:0], datagram...)
	a.probationSender = from
	if !a.sender.IsValid() {
		a.payloads.startTimeout()
	}
}

// confirms tells whether a datagram could follow the one on probation. It may be far on, as under heavy loss.
func (a *assembler) confirms(number uint64, from netip.AddrPort) bool {
	if a.sender.IsValid() && from != a.probationSender {
		return false
	}
	step := ahead(number, sequenceNumber(a.probation))
	return step >= -reorderWindow && step <= plausibleStep
}

func (a *assembler) endProbation() {
	a.follow(a.probationSender, sequenceNumber(a.probation))
	a.accept(a.probation)
	a.probation = a.probation[:0]
}

func (a *assembler) discardStray() {
	a.discarded++
	if a.header.confirmed { // until then the header itself may be at fault
		a.warnOfStray.Do(func() {
			a.log.Warn().Msgf("a datagram from %s, numbered %d, does not fit the stream; any such is skipped, so check what else sends to this port",
				a.probationSender, sequenceNumber(a.probation))
		})
	}
	a.probation = a.probation[:0]
}

// follow takes another sender's datagrams for a new stream, since a sender that starts again has a new port.
func (a *assembler) follow(sender netip.AddrPort, first uint64) {
	if sender == a.sender {
		return
	}
	if a.sender.IsValid() {
		a.warnOfSender.Do(func() {
			a.log.Warn().Msgf("datagrams now come from %s, and no longer from %s; each such change is a gap, so give each sender a port of its own", sender, a.sender)
		})
		a.breakOff()
	}
	a.sender = sender
	a.start(first)
}

// start puts the first number at the window's far end, since earlier ones may yet come.
func (a *assembler) start(first uint64) {
	a.expected = first - (reorderWindow - 1)
	a.highest = first
	a.delivered = false
	a.staleCount = 0
}

func (a *assembler) breakOff() {
	a.flush()
	a.payloads.restart()
}

func (a *assembler) accept(datagram []byte) {
	number := sequenceNumber(datagram)
	lead := ahead(number, a.expected)
	duplicate := lead < reorderWindow && len(*a.slot(number)) > 0
	if lead < 0 || duplicate {
		a.addStale(datagram)
		return
	}
	a.staleCount = 0
	a.insert(datagram)
}

func (a *assembler) slot(number uint64) *[]byte { return &a.reorder[number%reorderWindow] }

func (a *assembler) insert(datagram []byte) {
	number := sequenceNumber(datagram)
	if ahead(number, a.highest) > 0 {
		a.highest = number
	}
	a.slideTo(number - (reorderWindow - 1))
	if number == a.expected {
		a.deliver(datagram)
		a.expected++
	} else {
		*a.slot(number) = append(*a.slot(number), datagram...)
		a.buffered++
	}
	for len(*a.slot(a.expected)) > 0 {
		a.advance()
	}
}

// slideTo gives up waiting for the datagrams before oldest.
func (a *assembler) slideTo(oldest uint64) {
	for ahead(oldest, a.expected) > 0 && a.holding() {
		a.advance()
	}
	if ahead(oldest, a.expected) > 0 {
		a.payloads.missing += oldest - a.expected
		a.expected = oldest
	}
}

// advance passes the datagram that is due, whether or not it has come.
func (a *assembler) advance() {
	slot := a.slot(a.expected)
	a.expected++
	switch {
	case len(*slot) > 0:
		a.deliver(*slot)
		*slot = (*slot)[:0]
		a.buffered--
	case a.delivered: // nothing is missing before the stream's start
		a.payloads.missing++
	}
}

func (a *assembler) deliver(datagram []byte) {
	a.delivered = true
	a.payloads.write(datagram[sequenceBytes:])
}

// addStale discards a datagram, unless it completes the row that shows a restart.
func (a *assembler) addStale(datagram []byte) {
	if a.staleCount > 0 && sequenceNumber(datagram) != sequenceNumber(a.stale[a.staleCount-1])+1 {
		a.staleCount = 0
	}
	a.stale[a.staleCount] = append(a.stale[a.staleCount][:0], datagram...)
	a.staleCount++
	a.discarded++
	if a.staleCount < restartDatagrams {
		return
	}
	a.breakOff()
	a.start(sequenceNumber(a.stale[0]))
	for _, datagram := range a.stale {
		a.insert(datagram)
	}
	a.discarded -= restartDatagrams
}

// holding tells whether datagrams wait for an earlier one.
func (a *assembler) holding() bool { return a.buffered > 0 }

// flush gives up waiting.
func (a *assembler) flush() {
	for a.holding() {
		a.advance()
	}
}

// dropped takes the system's word that datagrams are missing before the next. Numbers say it better.
func (a *assembler) dropped(datagrams uint32) {
	if !a.numbered && a.payloads.lastBytes > 0 {
		a.payloads.missing += uint64(datagrams)
	}
}

// isSender tells whether an address is the stream's, or is all that has been heard from.
func (a *assembler) isSender(from netip.AddrPort) bool {
	if a.sender.IsValid() {
		return from == a.sender
	}
	return from == a.probationSender
}

// end passes on all that waits.
func (a *assembler) end() error {
	if a.header.refuted(leastEvidenceDatagrams) {
		return fmt.Errorf("the datagrams %w", errNoSequence)
	}
	switch {
	case len(a.probation) == 0:
	case a.sender.IsValid():
		a.discardStray()
	default: // the stream is this one datagram
		a.endProbation()
	}
	a.flush()
	a.payloads.end()
	return nil
}
