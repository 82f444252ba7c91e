package network

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"pgregory.net/rapid"
)

// timeline is a sampleQueue that gives each item its place in time.
type timeline struct {
	itemBytes int
	partial   []byte
	items     map[int64]string
	now       int64
	uncounted []int64 // when each came
}

func (l *timeline) Write(stored []byte) (int, error) {
	for l.partial = append(l.partial, stored...); len(l.partial) >= l.itemBytes; l.partial = l.partial[l.itemBytes:] {
		l.items[l.now] = string(l.partial[:l.itemBytes])
		l.now++
	}
	return len(stored), nil
}

func (l *timeline) Lose(items int64) {
	l.partial = nil
	l.now += items
}

func (l *timeline) LoseUncounted() {
	l.partial = nil
	l.uncounted = append(l.uncounted, l.now)
}

func assemble(itemBytes int, numbered bool) (*assembler, *timeline, *strings.Builder) {
	var log strings.Builder
	l := &timeline{itemBytes: itemBytes, items: map[int64]string{}}
	return newAssembler(l, itemBytes, numbered, new(zerolog.New(&log))), l, &log
}

var (
	sender   = netip.MustParseAddrPort("127.0.0.1:1")
	stranger = netip.MustParseAddrPort("127.0.0.1:2")
)

func numbered(number uint64, payload []byte) []byte {
	return append(binary.LittleEndian.AppendUint64(nil, number), payload...)
}

func TestEveryWholeItemThatArrivesKeepsItsPlace(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		const datagrams = 120
		itemBytes, size := rapid.IntRange(1, 16).Draw(r, "item"), rapid.IntRange(1, 40).Draw(r, "payload")
		origin := rapid.Uint64().Draw(r, "first number")
		stream := rapid.SliceOfN(rapid.Byte(), datagrams*size, datagrams*size).Draw(r, "stream")
		outage := rapid.IntRange(2, 60).Draw(r, "outage")
		outageEnd := outage + rapid.IntRange(0, 50).Draw(r, "its length")

		type arrival struct{ at, index int }
		var arrivals []arrival
		arrived := map[int]bool{}
		for index := range datagrams {
			if index >= outage && index < outageEnd {
				continue
			}
			copies := rapid.SampledFrom([]int{1, 1, 1, 1, 0, 2}).Draw(r, "copies")
			if index < 2 || index >= datagrams-2 { // which fix the stream's start, and confirm its last jump
				copies = max(copies, 1)
			}
			for range copies {
				arrivals = append(arrivals, arrival{index + rapid.IntRange(0, 6).Draw(r, "delay"), index})
				arrived[index] = true
			}
		}
		slices.SortStableFunc(arrivals, func(a, b arrival) int { return a.at - b.at })
		a, got, _ := assemble(itemBytes, true)
		for _, x := range arrivals {
			if err := a.add(numbered(origin+uint64(x.index), stream[x.index*size:][:size]), sender); err != nil {
				r.Fatal(err)
			}
		}
		if err := a.end(); err != nil || got.uncounted != nil || int(a.discarded) != len(arrivals)-len(arrived) {
			r.Fatalf("it ends with %v, after unknown gaps at %v, and discards %d of %d copies", err, got.uncounted, a.discarded, len(arrivals)-len(arrived))
		}
		for item := range len(stream) / itemBytes {
			want := string(stream[item*itemBytes:][:itemBytes])
			for b := range itemBytes {
				if !arrived[(item*itemBytes+b)/size] {
					want = ""
				}
			}
			if got.items[int64(item)] != want {
				r.Fatalf("item %d is %q, want %q", item, got.items[int64(item)], want)
			}
		}
	})
}

func TestAGapThatCannotBeCountedSaysSo(t *testing.T) {
	send := func(a *assembler, from netip.AddrPort, size int, first, last uint64) {
		for n := first; n <= last; n++ {
			if err := a.add(numbered(n, make([]byte, size)), from); err != nil {
				t.Fatal(err)
			}
		}
	}
	for name, then := range map[string]func(*assembler){
		"a restart":     func(a *assembler) { send(a, sender, 4, 1, 10) },
		"a wild number": func(a *assembler) { send(a, sender, 4, 1<<40, 1<<40+9) },
		"larger ones":   func(a *assembler) { send(a, sender, 8, 30, 34) },
		"a new port":    func(a *assembler) { send(a, stranger, 4, 19, 28) },
	} {
		a, got, _ := assemble(4, true)
		send(a, sender, 4, 1, 20)
		then(a)
		if err := a.end(); err != nil || fmt.Sprint(got.uncounted) != "[20]" || got.now != 30 || a.discarded != 0 {
			t.Errorf("%s: %d items, %d discarded, unknown gaps at %v, and %v", name, got.now, a.discarded, got.uncounted, err)
		}
	}
}

func TestOneOddDatagramDoesNotMoveTheStream(t *testing.T) {
	type arrival struct {
		datagram []byte
		from     netip.AddrPort
	}
	nth := func(n uint64) arrival { return arrival{numbered(n, []byte{'0' + byte(n%10)}), sender} }
	foreign := func(n uint64) arrival { return arrival{numbered(n, []byte("x")), stranger} }
	runt, foreignRunt := arrival{[]byte("abc"), sender}, arrival{[]byte("abc"), stranger}
	for name, c := range map[string]struct {
		arrivals  []arrival
		want      string // the items in their places
		span      int64
		discarded int64
		warning   string
	}{
		"a swap at the start":  {[]arrival{nth(1), nth(0), nth(2)}, "012", 3, 0, ""},
		"the first comes last": {[]arrival{nth(2), nth(3), nth(1), nth(0)}, "0123", 4, 0, ""},
		"a lone datagram":      {[]arrival{nth(7)}, "7", 1, 0, ""},
		"strays":               {[]arrival{nth(0), nth(1), nth(1 << 30), nth(2), nth(1<<30 + 1), nth(3)}, "0123", 4, 2, "does not fit"},
		"a near stray":         {[]arrival{nth(0), nth(1), nth(500), nth(2)}, "012", 3, 1, "does not fit"},
		"a stray first":        {[]arrival{nth(1 << 30), nth(0), nth(1)}, "01", 2, 1, ""},
		"a stray last":         {[]arrival{nth(0), nth(1), nth(1 << 30)}, "01", 2, 1, "does not fit"},
		"a stranger":           {[]arrival{nth(0), nth(1), foreign(2), nth(2)}, "012", 3, 1, "does not fit"},
		"runts":                {[]arrival{runt, nth(0), foreignRunt, nth(1), runt, nth(2)}, "012", 3, 3, "too short"},
		"heavy loss":           {[]arrival{nth(0), nth(1), nth(102), nth(203), nth(204)}, "01234", 205, 0, ""},
	} {
		a, got, log := assemble(1, true)
		for _, x := range c.arrivals {
			must(t, a.add(x.datagram, x.from))
		}
		must(t, a.end())
		var items string
		for _, place := range slices.Sorted(maps.Keys(got.items)) {
			items += got.items[place]
		}
		if items != c.want || got.now != c.span || got.uncounted != nil || a.discarded != c.discarded {
			t.Errorf("%s: %q over a time of %d, %d discarded, and unknown gaps at %v", name, items, got.now, a.discarded, got.uncounted)
		}
		if !strings.Contains(log.String(), c.warning) || strings.Count(log.String(), "\n") != min(len(c.warning), 1) {
			t.Errorf("%s: the log is %q, want %q", name, log, c.warning)
		}
	}
}

func TestAStrangersRuntDoesNotShiftABareStream(t *testing.T) {
	a, got, _ := assemble(4, false)
	must(t, a.add([]byte("abcd"), sender))
	must(t, a.add([]byte("xyz"), stranger))
	must(t, a.add([]byte("efgh"), sender))
	if fmt.Sprint(got.items) != "map[0:abcd 1:efgh]" || got.uncounted != nil || a.discarded != 1 {
		t.Errorf("the items are %v, with unknown gaps at %v", got.items, got.uncounted)
	}
}

// must is flowtest's, which this package cannot import.
func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheWrongHeaderIsNamed(t *testing.T) {
	bare, _, log := assemble(8, false)
	expecting, _, _ := assemble(8, true)
	var err error
	for n := range uint64(20) {
		_ = bare.add(numbered(n, make([]byte, 16)), sender)
		err = errors.Join(err, expecting.add(numbered(n*0x9e3779b97f4a7c15, make([]byte, 16)), sender))
	}
	if !strings.Contains(log.String(), "set header = sequence") || !errors.Is(err, errNoSequence) {
		t.Errorf("numbers that were not expected give %q, and their lack %v", log, err)
	}
	_ = bare.add(make([]byte, 13), sender)
	if !strings.Contains(log.String(), "13 bytes is not whole samples of 8") {
		t.Errorf("the log is %s", log)
	}
}

func TestALateStreamCatchesUpWithoutABurst(t *testing.T) {
	p, now := newPacer(1000), 0.0
	send := func(items int) {
		for range items {
			now += max(p.book(now, 1), 0)
		}
	}
	send(1001)
	if now < 0.999 || now > 1 {
		t.Errorf("a second of items takes %v s", now)
	}
	now += 3
	send(1000)
	if now < 4.24 || now > 4.26 {
		t.Errorf("after a pause of 3 s, the next second of them ends at %v s", now)
	}
	send(8000)
	if now < 9.99 || now > 10 {
		t.Errorf("ten seconds of them end at %v s", now)
	}
}

func FuzzDatagrams(f *testing.F) {
	f.Add([]byte{0, 8, 1, 8, 3, 8, 2, 8, 200, 3, 1, 8}, uint8(3), uint8(0))
	f.Fuzz(func(t *testing.T, script []byte, itemBytes, shift uint8) {
		a, got, _ := assemble(int(itemBytes)+1, true)
		sent := 0
		for ; len(script) >= 2; script = script[2:] {
			sent += int(script[1])
			if a.add(numbered(uint64(script[0])<<(shift%64), make([]byte, script[1])), sender) != nil {
				return
			}
		}
		a.flush()
		if len(got.items)*got.itemBytes > sent || got.now < int64(len(got.items)) {
			t.Fatalf("%d bytes give %d items, over a time of %d", sent, len(got.items), got.now)
		}
	})
}
