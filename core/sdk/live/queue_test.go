package live

import (
	"encoding/binary"
	"errors"
	"io"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const itemBytes = 4

// numbered returns items that each hold their own place in the radio's stream.
func numbered(from, items int64) (stored []byte) {
	for n := range items {
		stored = binary.LittleEndian.AppendUint32(stored, uint32(from+n))
	}
	return stored
}

func queueOf(capacity int, durationS float64) *Queue {
	return newQueue(Config{RateHz: 1000, DurationS: durationS}, itemBytes, capacity, func() {})
}

// Whatever is written, lost and taken, the gaps and the times put each item back in its place.
func TestEveryItemIsGivenOrCounted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		span := rapid.Int64Range(1, 2000).Draw(t, "span")
		q := queueOf(rapid.IntRange(1, 50).Draw(t, "capacity"), float64(span)/1000)
		var sent, place int64
		var start time.Time
		take := func(most int64) error {
			stored, m, err := q.front(most)
			place += m.lost
			if len(stored) == 0 {
				return err
			}
			if start.IsZero() {
				start = m.time.Add(-time.Duration(place) * time.Millisecond)
			}
			if late := m.time.Sub(start) - time.Duration(place)*time.Millisecond; m.isGap() && late.Abs() > time.Microsecond {
				t.Fatalf("the time of item %d is out by %v", place, late)
			}
			items := len(stored) / itemBytes
			if want := numbered(place, int64(items)); string(stored) != string(want) || int64(items) > most {
				t.Fatalf("at %d the items are %v, want up to %d of %v", place, stored, most, want)
			}
			q.release(items)
			place += int64(items)
			return nil
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				items := rapid.Int64Range(0, 60).Draw(t, "items")
				for stored := numbered(sent, items); len(stored) > 0; {
					n, _ := q.Write(stored[:rapid.IntRange(1, len(stored)).Draw(t, "bytes")])
					stored = stored[n:]
				}
				sent += items
			},
			"lose": func(t *rapid.T) {
				items := rapid.Int64Range(1, 60).Draw(t, "items")
				_, _ = q.Write(make([]byte, rapid.IntRange(0, itemBytes-1).Draw(t, "scrap")))
				q.Lose(items)
				sent += items
			},
			"take": func(t *rapid.T) { _ = take(rapid.Int64Range(1, 60).Draw(t, "most")) },
		})
		q.close(io.EOF)
		for !errors.Is(take(7), io.EOF) { //nolint:revive // take does the work
		}
		if want := min(sent, span); place != want {
			t.Fatalf("%d items are accounted for, of %d", place, want)
		}
	})
}

func TestASlowFlowGetsLongStretches(t *testing.T) {
	const capacity = 1000
	q := queueOf(capacity, 0)
	var gaps, stretch int
	for range 5000 { // the flow has half the radio's speed
		_, _ = q.Write(numbered(0, 10))
		stored, m, _ := q.front(5)
		if m.isGap() {
			if stretch < capacity {
				t.Fatalf("a stretch has only %d items", stretch)
			}
			gaps++
			stretch = 0
		}
		stretch += len(stored) / itemBytes
		q.release(len(stored) / itemBytes)
	}
	if gaps < 10 {
		t.Errorf("there were only %d gaps", gaps)
	}
}

func TestMoreGapsThanMarksAreAnOverflow(t *testing.T) {
	const packets = 2 * mostMarks
	q := queueOf(packets, 0)
	for n := range int64(packets) {
		q.Lose(1)
		_, _ = q.Write(numbered(2*n+1, 1))
	}
	q.close(io.EOF)
	for place := int64(0); ; place++ {
		stored, m, err := q.front(10)
		place += m.lost
		if err != nil {
			if !m.overflow || place != 2*packets {
				t.Errorf("the stream ends at %d, with %+v", place, m)
			}
			return
		}
		if string(stored) != string(numbered(place, 1)) {
			t.Fatalf("item %d is %v", place, stored)
		}
		q.release(1)
	}
}

func TestTheQueueDoesNotAllocate(t *testing.T) {
	q := queueOf(100, 0)
	stored := numbered(0, 30)
	ctx := t.Context()
	allocations := testing.AllocsPerRun(100, func() {
		_, _ = q.Write(stored[:7])
		_, _ = q.Write(stored[7:])
		q.Lose(3)
		taken, _, _ := q.take(ctx, nil, 20)
		q.release(len(taken) / itemBytes)
	})
	if allocations != 0 {
		t.Errorf("%v allocations a round", allocations)
	}
}
