package live

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// After an overflow the queue takes nothing until it is down to 1/resumeShare, so that the next stretch is long.
	resumeShare = 4
	// mostMarks bounds the gaps that wait in the queue. One more is an overflow.
	mostMarks = 4096
)

// mark is what the tags of one item say.
type mark struct {
	item        int64 // counted among those queued
	time        time.Time
	frequencyHz float64

	lost      int64 // just before the item
	uncounted bool  // more were lost, and nobody knows how many
	overflow  bool  // some were lost because the queue was full
}

func (m mark) isGap() bool { return m.lost > 0 || m.uncounted }

// length is the value of the gap tag.
func (m mark) length() int64 {
	if m.uncounted {
		return 0
	}
	return m.lost
}

// Queue takes a radio's samples. None of its methods waits for the flow, or allocates.
type Queue struct {
	itemBytes int
	capacity  int64 // in items
	rateHz    float64
	span      int64
	ended     context.CancelFunc
	changed   chan struct{} // wakes the reader
	writes    atomic.Int64
	filled    atomic.Bool // it has overflowed
	now       func() time.Time

	mu         sync.Mutex
	ring       []byte
	put, taken int64  // items
	partial    []byte // the start of an item
	passed     int64  // items put or lost
	dropping   bool
	reason     error // why no more will come

	marks                []mark // a ring
	marksPut, marksTaken int
	next                 mark // for the next item that is put
	due                  bool // it has something to say

	// The clock counts items from an epoch. That is zero when the count has been lost.
	epoch       time.Time
	epochPassed int64
	meter       rateMeter
}

func newQueue(config Config, itemBytes, capacity int, ended context.CancelFunc) *Queue {
	return &Queue{
		itemBytes: itemBytes,
		capacity:  int64(capacity),
		rateHz:    config.RateHz,
		span:      config.span(),
		ended:     ended,
		now:       time.Now,
		meter:     rateMeter{declaredHz: config.RateHz},
		changed:   make(chan struct{}, 1),
		ring:      make([]byte, capacity*itemBytes),
		partial:   make([]byte, 0, itemBytes),
		marks:     make([]mark, mostMarks),
		next:      mark{frequencyHz: config.FrequencyHz},
		due:       true,
	}
}

// Write copies samples, as the Config's Format stores them. An item may be split between calls.
// What there is no room for is counted as lost, so Write never fails.
func (q *Queue) Write(stored []byte) (int, error) {
	written := len(stored)
	q.writes.Add(1)
	q.mu.Lock()
	defer q.mu.Unlock()
	items := (len(q.partial) + written) / q.itemBytes
	if items > 0 && q.epoch.IsZero() {
		q.epoch = q.now().Add(-q.duration(int64(items))) // the last of them has just been sampled
		q.epochPassed = q.passed
	}
	if items > 0 && q.reason == nil {
		q.meter.observe(q.now(), q.passed)
	}
	if len(q.partial) > 0 {
		n := min(q.itemBytes-len(q.partial), written)
		q.partial = append(q.partial, stored[:n]...)
		stored = stored[n:]
		if len(q.partial) == q.itemBytes {
			q.add(q.partial)
			q.partial = q.partial[:0]
		}
	}
	whole := len(stored) - len(stored)%q.itemBytes
	q.add(stored[:whole])
	q.partial = append(q.partial, stored[whole:]...)
	return written, nil
}

// Lose reports that so many items are missing before the next Write. An item that was partly written
// is dropped, and should be among them.
func (q *Queue) Lose(items int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if items <= 0 || q.reason != nil {
		return
	}
	q.partial = q.partial[:0]
	q.skip(min(items, q.span-q.passed))
	q.endIfSpanned()
}

// LoseUncounted is Lose for a radio that cannot say how many. The next time tag is read from the host's clock.
func (q *Queue) LoseUncounted() {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.reason != nil {
		return
	}
	q.partial = q.partial[:0]
	q.next.uncounted = true
	q.due = true
	q.epoch = time.Time{}
	q.meter.restart()
}

// Tuned gives the centre frequency of the items from the next Write on, where that is not the Config's.
func (q *Queue) Tuned(frequencyHz float64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if frequencyHz != q.next.frequencyHz {
		q.next.frequencyHz = frequencyHz
		q.due = true
	}
}

func (q *Queue) duration(items int64) time.Duration {
	return time.Duration(float64(items) * float64(time.Second) / q.rateHz)
}

// add queues as many of some whole items as it may.
func (q *Queue) add(stored []byte) {
	items := min(int64(len(stored)/q.itemBytes), q.span-q.passed)
	if items == 0 || q.reason != nil {
		return
	}
	fit := min(items, q.room())
	if fit > 0 {
		q.store(stored[:int(fit)*q.itemBytes])
	}
	q.dropping = fit < items
	if q.dropping {
		q.filled.Store(true)
		q.next.overflow = true
		q.skip(items - fit)
	}
	q.endIfSpanned()
}

func (q *Queue) room() int64 {
	held := q.put - q.taken
	marks := q.marksPut - q.marksTaken
	drained := held <= q.capacity/resumeShare && marks <= mostMarks/resumeShare
	if q.dropping && !drained || q.due && marks == mostMarks {
		return 0
	}
	return q.capacity - held
}

func (q *Queue) store(stored []byte) {
	if q.due {
		q.next.item = q.put
		q.next.time = q.epoch.Add(q.duration(q.passed - q.epochPassed))
		q.marks[q.marksPut%mostMarks] = q.next
		q.marksPut++
		q.next = mark{frequencyHz: q.next.frequencyHz}
		q.due = false
	}
	n := copy(q.ring[int(q.put%q.capacity)*q.itemBytes:], stored)
	copy(q.ring, stored[n:])
	items := int64(len(stored) / q.itemBytes)
	q.put += items
	q.passed += items
	q.wake()
}

func (q *Queue) skip(items int64) {
	q.next.lost += items
	q.passed += items
	q.due = true
}

func (q *Queue) wake() {
	select {
	case q.changed <- struct{}{}:
	default:
	}
}

func (q *Queue) endIfSpanned() {
	if q.passed == q.span {
		q.end(io.EOF)
	}
}

func (q *Queue) end(reason error) {
	if q.reason == nil {
		q.reason = reason
		q.ended()
		q.wake()
	}
}

// close says that no more will come, and returns how many items wait. The first reason stands.
func (q *Queue) close(reason error) (held int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.end(reason)
	return q.put - q.taken
}

// take waits for items or for idle, and shows up to most of them, which stay in place until release. Only the
// first can have a mark. At the end it returns the reason, with the mark of any gap that no item followed.
func (q *Queue) take(ctx context.Context, idle <-chan time.Time, most int) (stored []byte, m mark, err error) {
	for ctx.Err() == nil {
		stored, m, err = q.front(int64(most))
		if len(stored) > 0 || err != nil {
			return stored, m, err
		}
		select {
		case <-q.changed:
		case <-idle:
			return nil, mark{}, nil
		case <-ctx.Done():
		}
	}
	return nil, mark{}, ctx.Err()
}

func (q *Queue) front(most int64) (stored []byte, m mark, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.put == q.taken {
		if q.reason != nil {
			m, q.next = q.next, mark{}
		}
		return nil, m, q.reason
	}
	if q.nextMarked() == q.taken {
		m = q.marks[q.marksTaken%mostMarks]
		q.marksTaken++
	}
	at := q.taken % q.capacity
	items := min(most, q.nextMarked()-q.taken, q.capacity-at)
	return q.ring[int(at)*q.itemBytes:][:int(items)*q.itemBytes], m, nil
}

// nextMarked is the first waiting item that has a mark, or else the end of those that wait.
func (q *Queue) nextMarked() int64 {
	if q.marksTaken == q.marksPut {
		return q.put
	}
	return q.marks[q.marksTaken%mostMarks].item
}

// wrongRateHz is the rate at which the radio delivers, or 0 unless that has proved far from the declared one.
func (q *Queue) wrongRateHz() float64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.meter.wrongHz
}

func (q *Queue) release(items int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.taken += int64(items)
}
