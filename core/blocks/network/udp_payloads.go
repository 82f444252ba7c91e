package network

import (
	"sync"

	"github.com/rs/zerolog"
)

// mostLostDatagrams is the longest jump whose length is believed: over an hour at a million datagrams a second.
const mostLostDatagrams = 1 << 32

// sampleQueue is what a payloadWriter needs of a live.Queue.
type sampleQueue interface {
	Write(stored []byte) (int, error)
	Lose(items int64)
	LoseUncounted()
}

// payloadWriter joins payloads into one stream of bytes, and turns those that are missing into gaps.
type payloadWriter struct {
	queue     sampleQueue
	itemBytes int
	numbered  bool
	log       *zerolog.Logger

	missing      uint64 // datagrams, before the next payload
	lastBytes    int    // of the last payload
	sizesVary    bool
	partialBytes int // of the item that is being written
	skipBytes    int // of an item whose start was lost

	warnOfSplit sync.Once
}

// startTimeout makes silence a stall from now on.
func (w *payloadWriter) startTimeout() {
	_, _ = w.queue.Write(nil) // it never fails
}

func (w *payloadWriter) write(payload []byte) {
	if w.missing > 0 {
		w.lose(len(payload))
	}
	if w.lastBytes > 0 && len(payload) != w.lastBytes {
		w.sizesVary = true
	}
	w.lastBytes = len(payload)
	if len(payload)%w.itemBytes != 0 && (w.sizesVary || !w.numbered) {
		w.warnOfSplit.Do(func() {
			w.log.Warn().Msgf("a datagram of %d bytes is not whole samples of %d, so a loss would spoil all that follows; check the format, the antennas and the header", len(payload), w.itemBytes)
		})
	}
	skipped := min(w.skipBytes, len(payload))
	w.skipBytes -= skipped
	w.partialBytes = (w.partialBytes + len(payload) - skipped) % w.itemBytes
	_, _ = w.queue.Write(payload[skipped:]) // it never fails
}

// lose takes the missing datagrams to be as long as those before, unless sizes vary. A stream's last may be shorter.
// The items that they held a part of are lost too.
func (w *payloadWriter) lose(nextBytes int) {
	if w.sizesVary || nextBytes > w.lastBytes || w.missing > mostLostDatagrams {
		w.loseUncounted()
		return
	}
	itemBytes := int64(w.itemBytes)
	bytes := int64(w.missing)*int64(w.lastBytes) + int64(w.partialBytes-w.skipBytes) // from the end of the last item that was given or lost
	items := (bytes + itemBytes - 1) / itemBytes
	w.queue.Lose(items)
	w.skipBytes = int(items*itemBytes - bytes)
	w.partialBytes = 0
	w.missing = 0
}

func (w *payloadWriter) loseUncounted() {
	w.queue.LoseUncounted()
	w.missing = 0
	w.partialBytes = 0
	w.skipBytes = 0
}

// restart is for a new stream, whose payloads may have another size.
func (w *payloadWriter) restart() {
	w.loseUncounted()
	w.lastBytes = 0
	w.sizesVary = false
}

func (w *payloadWriter) end() {
	if w.missing > 0 {
		w.lose(w.lastBytes)
	}
}
