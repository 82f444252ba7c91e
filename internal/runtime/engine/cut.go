package engine

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

func span(items int64, rate block.Rate) *big.Rat {
	seconds := big.NewRat(rate.Den, rate.Num)
	return seconds.Mul(seconds, big.NewRat(items, 1))
}

func later(a, b *big.Rat) *big.Rat {
	if a == nil || a.Cmp(b) < 0 {
		return b
	}
	return a
}

// commonMultiple returns the shortest time that is a whole number of both a and b.
func commonMultiple(a, b *big.Rat) *big.Rat {
	if a == nil {
		return b
	}
	return new(big.Rat).Mul(a, new(big.Rat).SetInt(new(big.Rat).Quo(a, b).Denom()))
}

// after returns the first multiple of period that is later than t.
func after(t, period *big.Rat) *big.Rat {
	periods := new(big.Rat).Quo(t, period)
	whole := new(big.Int).Quo(periods.Num(), periods.Denom())
	return periods.Mul(period, periods.SetInt(whole.Add(whole, big.NewInt(1))))
}

// timetable chooses the cut for all the parts on one clock, so that a transmitter and its receiver change together.
type timetable struct {
	period   *big.Rat // at whose multiples all steps meet
	earliest *big.Rat // that no stream has passed
	warmUp   *big.Rat // that the new blocks need before the cut
	fastest  float64  // items a second
	reached  func(*stream) int64
	overlaps bool // some part does

	start, cut Moment
}

// consider makes the cut fall on a step of a stream, and leave it reach items to come.
func (t *timetable) consider(from *stream, step int, reach int64) {
	t.period = commonMultiple(t.period, span(int64(max(step, 1)), from.format.Rate))
	t.earliest = later(t.earliest, span(t.reached(from)+reach, from.format.Rate))
	t.fastest = max(t.fastest, from.format.Rate.Float())
}

// overlap considers every stream of a part.
func (t *timetable) overlap(p *part) {
	t.overlaps = true
	for _, n := range slices.Concat(p.old, p.fresh) {
		for i, out := range n.outputs {
			t.consider(out, n.Declared.Outputs[i].Step, 0)
		}
		for _, r := range n.connected() {
			t.consider(r.stream, n.Declared.Inputs[r.port].Step, r.initial)
		}
	}
	// warmUp is how long after its start a new block's output is what it would have been all along.
	warmUp := map[*Node]*big.Rat{}
	for _, l := range p.links {
		from, in := l.From.outputs[l.Out], l.To.Declared.Inputs[l.In]
		reach := int64(l.Initial + in.History)
		if p.has(l.From) {
			t.consider(from, in.Step, 0)
		} else {
			t.consider(from, in.Step, reach)
		}
		memory := span(reach, from.format.Rate)
		warmUp[l.To] = later(warmUp[l.To], memory.Add(memory, later(warmUp[l.From], new(big.Rat))))
		t.warmUp = later(t.warmUp, warmUp[l.To])
	}
}

// settle chooses where the new blocks start, and the cut.
func (t *timetable) settle() error {
	if t.period == nil {
		t.period = big.NewRat(1, 1)
	}
	const mostItems = 1 << 32
	if seconds, _ := t.period.Float64(); seconds*t.fastest > mostItems {
		return fmt.Errorf("the steps of the old and new blocks meet only every %.3g s of signal", seconds)
	}
	t.start.Rat = after(t.earliest, t.period)
	if onStep := new(big.Rat).Quo(t.earliest, t.period).IsInt(); onStep && !t.overlaps {
		t.start.Rat = t.earliest // so that a swap waits for no item
	}
	t.cut = t.start
	if t.warmUp.Sign() > 0 {
		t.cut.Rat = after(new(big.Rat).Add(t.warmUp, t.start.Rat), t.period)
	}
	return nil
}

// chooseCuts gives each part its moments.
func chooseCuts(parts []*part, reached func(*stream) int64) error {
	all, timetables := clocks{}, map[*stream]*timetable{}
	on := func(clock *stream) *timetable {
		if timetables[clock] == nil {
			timetables[clock] = &timetable{earliest: new(big.Rat), warmUp: new(big.Rat), reached: reached}
		}
		return timetables[clock]
	}
	feedClocks := make([]map[*stream]*timetable, len(parts))
	for i, p := range parts {
		own := on(p.clock(all))
		if !p.drains {
			own.overlap(p)
			continue
		}
		feedClocks[i] = map[*stream]*timetable{}
		p.eachFeed(func(s *stream, step int, reach int64) {
			t := own
			if s.carriesPackets() {
				t = on(all.of(s))
			}
			t.consider(s, step, reach)
			feedClocks[i][s.unspliced()] = t
		})
	}
	for _, t := range timetables {
		if err := t.settle(); err != nil {
			return err
		}
	}
	for i, p := range parts {
		own := on(p.clock(all))
		p.start = own.start
		p.cut = own.cut
		p.cuts = map[*stream]Moment{}
		for s, t := range feedClocks[i] {
			p.cuts[s] = t.cut
		}
	}
	return nil
}
