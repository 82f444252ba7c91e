package network

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/format/feed"
	"github.com/flowrun-dsp/flowrun/internal/format/pmt"
	"github.com/flowrun-dsp/flowrun/internal/format/zmtp"
)

// outlet is one peer of a sink, and what waits to be sent to it.
type outlet struct {
	peer   *peer
	queue  *feed.Feed
	key    []byte
	tagged bool          // the queue holds a packer's records
	owed   atomic.Int64  // items that were queued and have not been sent
	gone   chan struct{} // closed when the peer has hung up
	end    error         // of reading; valid once gone is closed

	missed bool // items came after its queue had ended; under the sink's lock

	matches  atomic.Int64           // subscriptions that the key meets
	otherKey atomic.Pointer[string] // one that it does not, quoted
}

// listen reads heartbeats and subscriptions until the peer hangs up. It returns an error if the peer broke a limit.
func (o *outlet) listen(onMatch func()) error {
	const maxSubscriptionBytes = 1 << 16 // far over any key
	defer o.queue.End(io.ErrClosedPipe)
	defer close(o.gone)
	messages := o.peer.messages(maxSubscriptionBytes)
	for {
		parts, err := messages.Next()
		o.end = err
		if errors.Is(err, zmtp.ErrLimit) {
			_ = o.peer.Close() // which frees a write that waits
			return err
		} else if err != nil {
			return nil
		}
		if len(parts[0]) == 0 {
			continue
		}
		verb, prefix := parts[0][0], parts[0][1:]
		matches := bytes.HasPrefix(o.key, prefix)
		switch {
		case verb == zmtp.Subscribe && matches:
			o.matches.Add(1)
			onMatch()
		case verb == zmtp.Subscribe:
			o.otherKey.Store(new(fmt.Sprintf("%.40q", prefix)))
		case verb == zmtp.Unsubscribe && matches:
			o.matches.Store(max(o.matches.Load()-1, 0))
		}
	}
}

// subscribed tells whether the peer keeps what it is sent. ZeroMQ's subscribers discard other keys themselves.
func (o *outlet) subscribed() bool { return o.matches.Load() > 0 }

func (o *outlet) hasLeft() bool {
	select {
	case <-o.gone:
		return true
	default:
		return false
	}
}

// transmit sends the queue until it ends, or the peer leaves.
func (o *outlet) transmit(itemBytes int) {
	var frames []byte
	if len(o.key) > 0 {
		frames = zmtp.AppendPart(frames, o.key, true)
	}
	header := len(frames)
	body := header + zmtp.HeaderBytes
	room := max(messageBytes, itemBytes)
	if o.tagged {
		room += pmt.MaxHeaderBytes
	}
	frames = append(frames, make([]byte, zmtp.HeaderBytes+room)...)
	for {
		n, items, err := o.nextMessage(frames[body:], itemBytes)
		if err != nil || o.hasLeft() { // a first write to a closed socket would seem to succeed
			return
		}
		zmtp.AppendHeader(frames[:header], n, false)
		if _, err := o.peer.Write(frames[:body+n]); err != nil {
			o.queue.End(err)
			return
		}
		o.owed.Add(-int64(items))
	}
}

// nextMessage takes one record if there are tags, and otherwise as many items as fit.
func (o *outlet) nextMessage(out []byte, itemBytes int) (size, items int, err error) {
	if !o.tagged {
		size, err = o.queue.Read(out, itemBytes)
		return size, size / itemBytes, err
	}
	if _, err := o.queue.Read(out[:recordPrefixBytes], recordPrefixBytes); err != nil {
		return 0, 0, err
	}
	size = int(binary.LittleEndian.Uint32(out))
	items = int(binary.LittleEndian.Uint32(out[4:])) / itemBytes
	_, err = o.queue.Read(out[:size], size)
	return size, items, err
}

// awaitHangUp lets the peer close first, since a heartbeat that met a closed socket would discard what is on its way.
// It tells whether the link was broken off, as it is by a peer that closes with bytes unread.
func (o *outlet) awaitHangUp() (broken bool) {
	const silence = 5 * time.Second
	tcp, ok := o.peer.Conn.(interface{ CloseWrite() error })
	if !ok {
		return false
	}
	if tcp.CloseWrite() != nil { // a reset has come, which a write may have hidden from the reader
		return true
	}
	for {
		pings := o.peer.pings.Load()
		select {
		case <-o.gone:
			return !errors.Is(o.end, io.EOF)
		case <-time.After(silence):
		}
		if o.peer.pings.Load() == pings {
			return false
		}
	}
}
