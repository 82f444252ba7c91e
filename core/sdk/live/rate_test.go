package live

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"
)

// bench is a queue with a declared rate of 1000 items a second, on a clock that the test moves.
type bench struct {
	*Queue
	clock time.Time
}

func newBench() *bench {
	b := &bench{Queue: queueOf(100, 0), clock: time.Unix(1, 0)}
	b.now = func() time.Time { return b.clock }
	return b
}

// deliver writes some transfers of 100 items, at the given rate.
func (b *bench) deliver(transfers int, rateHz float64) {
	for range transfers {
		b.clock = b.clock.Add(time.Duration(100 / rateHz * float64(time.Second)))
		_, _ = b.Write(numbered(0, 100))
	}
}

func TestOnlyARateThatStaysWrongIsFound(t *testing.T) {
	for name, c := range map[string]struct {
		radio  func(*bench)
		wantHz float64
	}{
		"fast":           {func(b *bench) { b.deliver(200, 2048) }, 2048},
		"slow":           {func(b *bench) { b.deliver(200, 850) }, 850},
		"a poor crystal": {func(b *bench) { b.deliver(2000, 1001) }, 0},
		"a short burst":  {func(b *bench) { b.deliver(200, 1e6) }, 0},
		"a delay that is made up": {func(b *bench) {
			b.deliver(50, 1000)
			b.clock = b.clock.Add(2 * time.Second)
			b.deliver(20, math.Inf(1))
			b.deliver(200, 1000)
		}, 0},
		"counted losses": {func(b *bench) {
			for range 200 {
				b.Lose(100)
				b.deliver(1, 500)
			}
		}, 0},
		"uncounted losses": {func(b *bench) {
			for range 200 {
				b.LoseUncounted()
				b.deliver(1, 500)
			}
		}, 0},
	} {
		b := newBench()
		c.radio(b)
		if got := b.wrongRateHz(); math.Abs(got-c.wantHz) > 0.01 {
			t.Errorf("%s: the wrong rate is %v, want %v", name, got, c.wantHz)
		}
	}
}

func TestAWrongRateIsWarnedOfOnce(t *testing.T) {
	var log strings.Builder
	b := newBench()
	s := &Source{config: Config{Name: "the radio", RateHz: 1000}, queue: b.Queue, log: new(zerolog.New(&log))}
	for range 10 {
		b.deliver(100, 2048)
		s.warnOfRate()
	}
	if strings.Count(log.String(), "about 2048 samples a second by this host's clock, but sample_rate is 1000") != 1 {
		t.Errorf("the log is %s", &log)
	}
}
