package network

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"sync"

	"github.com/rs/zerolog"
)

const (
	// sequenceBytes is GNU Radio's header: a little-endian count of datagrams.
	sequenceBytes = 8
	// reorderDatagrams is how far a datagram may run ahead of a missing one before that counts as lost.
	reorderDatagrams = 32
	// restartDatagrams is how many old numbers, in a rising row, show a sender that has started again. Fewer are late, or copies.
	restartDatagrams = 8
	// evidenceDatagrams is how many in a row show that the header is not what the parameter says.
	evidenceDatagrams = 16
	// nearDatagrams is the greatest step from one number to the next that looks like counting.
	nearDatagrams = 1 << 20
	// mostLostDatagrams is the longest jump that is believed.
	mostLostDatagrams = 1 << 32
)

var errNoSequence = errors.New("do not start with a sequence number; set header = none, or turn the header on in the sender")

// sampleQueue is what an assembler needs of a live.Queue.
type sampleQueue interface {
	Write(stored []byte) (int, error)
	Lose(items int64)
	LoseUncounted()
}

// assembler joins datagrams into one stream of bytes, and turns those that are missing into gaps.
type assembler struct {
	queue     sampleQueue
	itemBytes int
	numbered  bool
	log       *zerolog.Logger
	discarded int64 // datagrams that came late or twice

	begun  bool
	next   uint64                   // the number that is due
	early  [reorderDatagrams][]byte // by number, those that wait for it; empty if there is none
	held   int
	old    [restartDatagrams][]byte // a rising row of numbers that have passed
	olds   int
	last   uint64 // the first eight bytes of the last datagram
	doubts int    // datagrams in a row that did not fit the header
	fitted bool   // one has

	size    int  // of the last payload
	varied  bool // the payloads' sizes have
	missing uint64
	phase   int // bytes of the item that is being written
	skip    int // bytes of an item whose start was lost

	warnOfSender, warnOfSplit, warnOfHeader sync.Once
}

func newAssembler(queue sampleQueue, itemBytes int, numbered bool, log *zerolog.Logger) *assembler {
	return &assembler{queue: queue, itemBytes: itemBytes, numbered: numbered, log: log}
}

// add takes a datagram that is not empty. Its error completes the sentence "the datagrams …".
func (a *assembler) add(datagram []byte) error {
	if !a.numbered {
		a.watchForNumbers(datagram)
		a.write(datagram)
		return nil
	}
	if len(datagram) < sequenceBytes {
		return fmt.Errorf("are too short, and %w", errNoSequence)
	}
	number := numberOf(datagram)
	a.doubts++
	if step := min(number-a.last, a.last-number); a.begun && step > 0 && step <= nearDatagrams {
		a.doubts = 0
		a.fitted = true
	}
	a.last = number
	if a.doubts >= evidenceDatagrams && !a.fitted {
		return errNoSequence
	}
	if !a.begun {
		a.begun = true
		a.next = number
	}
	if int64(number-a.next) < 0 {
		a.addOld(datagram)
		return nil
	}
	a.olds = 0
	a.addNew(datagram)
	return nil
}

func numberOf(datagram []byte) uint64 { return binary.LittleEndian.Uint64(datagram) }

// watchForNumbers warns of a header that would pass for a sample.
func (a *assembler) watchForNumbers(datagram []byte) {
	if len(datagram) <= sequenceBytes {
		return
	}
	a.doubts++
	if numberOf(datagram) != a.last+1 {
		a.doubts = 0
	}
	a.last = numberOf(datagram)
	if a.doubts == evidenceDatagrams {
		a.warnOfHeader.Do(func() {
			a.log.Warn().Msg("each datagram starts with what looks like a sequence number, which is read as samples; set header = sequence")
		})
	}
}

func (a *assembler) addNew(datagram []byte) {
	number := numberOf(datagram)
	for number-a.next >= reorderDatagrams && a.holding() {
		a.advance()
	}
	if ahead := number - a.next; ahead >= reorderDatagrams {
		a.missing += ahead - (reorderDatagrams - 1)
		a.next = number - (reorderDatagrams - 1)
	}
	switch place := &a.early[number%reorderDatagrams]; {
	case len(*place) > 0:
		a.discarded++
	case number == a.next:
		a.write(datagram[sequenceBytes:])
		a.next++
	default:
		*place = append(*place, datagram...)
		a.held++
	}
	for len(a.early[a.next%reorderDatagrams]) > 0 {
		a.advance()
	}
}

// advance passes the datagram that is due, whether or not it has come.
func (a *assembler) advance() {
	place := &a.early[a.next%reorderDatagrams]
	a.next++
	if len(*place) == 0 {
		a.missing++
		return
	}
	a.write((*place)[sequenceBytes:])
	*place = (*place)[:0]
	a.held--
}

func (a *assembler) addOld(datagram []byte) {
	if a.olds > 0 && numberOf(datagram) != numberOf(a.old[a.olds-1])+1 {
		a.olds = 0
	}
	a.old[a.olds] = append(a.old[a.olds][:0], datagram...)
	a.olds++
	a.discarded++
	if a.olds < restartDatagrams {
		return
	}
	a.restart()
	a.begun = true
	a.next = numberOf(a.old[0])
	for _, datagram := range a.old {
		a.addNew(datagram)
	}
	a.discarded -= restartDatagrams
}

// holding tells whether datagrams wait for an earlier one.
func (a *assembler) holding() bool { return a.held > 0 }

// flush gives up waiting.
func (a *assembler) flush() {
	for a.holding() {
		a.advance()
	}
}

// dropped takes the system's word that datagrams are missing before the next. Numbers say it better.
func (a *assembler) dropped(datagrams uint32) {
	if !a.numbered && a.size > 0 {
		a.missing += uint64(datagrams)
	}
}

// changeSender takes datagrams from another socket for a new stream, since a sender that starts again has a new port.
func (a *assembler) changeSender(old, fresh netip.AddrPort) {
	if !old.IsValid() {
		return
	}
	a.warnOfSender.Do(func() {
		a.log.Warn().Msgf("datagrams now come from %s, and no longer from %s; each such change is a gap, so give each sender a port of its own", fresh, old)
	})
	a.restart()
}

func (a *assembler) restart() {
	a.flush()
	a.loseUncounted()
	a.begun = false
	a.olds = 0
	a.size = 0
	a.varied = false
}

// end passes on all that waits.
func (a *assembler) end() error {
	const leastEvidence = 3 // datagrams
	if a.numbered && !a.fitted && a.doubts >= leastEvidence {
		return fmt.Errorf("the datagrams %w", errNoSequence)
	}
	a.flush()
	if a.missing > 0 {
		a.lose(a.size)
	}
	return nil
}

func (a *assembler) write(payload []byte) {
	if a.missing > 0 {
		a.lose(len(payload))
	}
	a.varied = a.varied || a.size > 0 && len(payload) != a.size
	a.size = len(payload)
	if len(payload)%a.itemBytes != 0 && (a.varied || !a.numbered) {
		a.warnOfSplit.Do(func() {
			a.log.Warn().Msgf("a datagram of %d bytes is not whole samples of %d, so a loss would spoil all that follows; check the format, the antennas and the header", len(payload), a.itemBytes)
		})
	}
	skipped := min(a.skip, len(payload))
	a.skip -= skipped
	a.phase = (a.phase + len(payload) - skipped) % a.itemBytes
	_, _ = a.queue.Write(payload[skipped:]) // it never fails
}

// lose takes the missing datagrams to be as long as those before, unless sizes vary. A stream's last may be shorter.
// The items that they held a part of are lost too.
func (a *assembler) lose(nextSize int) {
	if a.varied || nextSize > a.size || a.missing > mostLostDatagrams {
		a.loseUncounted()
		return
	}
	size := int64(a.itemBytes)
	bytes := int64(a.missing)*int64(a.size) + int64(a.phase-a.skip) // from the end of the last item that was given or lost
	items := (bytes + size - 1) / size
	a.queue.Lose(items)
	a.skip = int(items*size - bytes)
	a.phase = 0
	a.missing = 0
}

func (a *assembler) loseUncounted() {
	a.queue.LoseUncounted()
	a.missing = 0
	a.phase = 0
	a.skip = 0
}
