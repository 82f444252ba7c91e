package main

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

func TestTimestampsCountEveryLossExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rateHz := rapid.Int64Range(1e5, 250e6).Draw(t, "rate")
		epochNs := rapid.Int64Range(0, 2e18).Draw(t, "epoch")
		line := timeline{rateHz: float64(rateHz)}
		var position int64
		for i := range 30 {
			missing := int64(0)
			if i > 0 && rapid.Bool().Draw(t, "loses") {
				missing = rapid.Int64Range(1, 10*rateHz).Draw(t, "missing")
				line.place(packet{lossFollows: rapid.Bool().Draw(t, "reported")})
			}
			position += missing
			ns := new(big.Int).Mul(big.NewInt(position), big.NewInt(1e9))
			p := packet{items: rapid.IntRange(1, 1<<20).Draw(t, "items"), timeNs: epochNs + ns.Div(ns, big.NewInt(rateHz)).Int64()}
			p.timed = i == 0 || missing > 0 || rapid.Bool().Draw(t, "timed")
			if lost, uncounted := line.place(p); lost != missing || uncounted {
				t.Fatalf("%d are counted, and uncounted is %t; want %d", lost, uncounted, missing)
			}
			position += int64(p.items)
		}
	})
}

func TestADoubtfulTimestampCountsNothing(t *testing.T) {
	at := func(ms int64) packet { return packet{items: 10, timed: true, timeNs: ms * 1e6} }
	overflow := packet{lossFollows: true}
	for name, c := range map[string]struct {
		packets         []packet
		lost, uncounted int64
	}{
		"a clock that is set":                {[]packet{at(0), at(1.7e12), at(1.7e12 + 15)}, 5, 0},
		"a clock that is set back":           {[]packet{at(1e6), at(0), at(15)}, 5, 0},
		"a clock that counts what was given": {[]packet{at(0), overflow, at(10)}, 0, 1},
		"a clock that jitters":               {[]packet{at(0), at(8), at(25), overflow, at(90)}, 0, 1},
		"a timestamp that comes late":        {[]packet{at(0), overflow, {items: 10}, at(50)}, 0, 1},
		"an overflow at the start":           {[]packet{overflow, at(50)}, 0, 1},
	} {
		line := timeline{rateHz: 1000}
		var lost, uncounted int64
		for _, p := range c.packets {
			n, unknown := line.place(p)
			lost += n
			if unknown {
				uncounted++
			}
		}
		if lost != c.lost || uncounted != c.uncounted {
			t.Errorf("%s: %d lost and %d uncounted gaps, want %d and %d", name, lost, uncounted, c.lost, c.uncounted)
		}
	}
}
