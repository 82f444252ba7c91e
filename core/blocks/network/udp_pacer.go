package network

import (
	"context"
	"time"
)

const (
	// clockSlack is how much faster than its rate a stream may go, so that a radio with a fast clock is never held back.
	clockSlack = 2e-4
	// catchUp is how many times its rate a late stream goes, since a burst would overflow the receiver.
	catchUp = 4
	// shortestSleepS is how far a stream runs ahead before it waits. Timers are no finer.
	shortestSleepS = 1e-3
)

// pacer holds a stream to its rate. Its times are seconds from the first item.
type pacer struct {
	perSecond float64 // 0 for no limit
	start     time.Time
	scheduled float64 // when the next item is due
	earliest  float64 // when it may go, if the stream is late
	timer     *time.Timer
}

func newPacer(perSecond float64) *pacer {
	return &pacer{perSecond: perSecond * (1 + clockSlack), timer: time.NewTimer(time.Hour)}
}

// wait returns when the next items are due. After Ctrl-C, what is on its way drains at full speed.
func (p *pacer) wait(ctx context.Context, items int) {
	if p.perSecond == 0 {
		return
	}
	if p.start.IsZero() {
		p.start = time.Now()
	}
	if early := p.book(time.Since(p.start).Seconds(), items); early > shortestSleepS {
		p.timer.Reset(seconds(early))
		select {
		case <-p.timer.C:
		case <-ctx.Done():
		}
	}
}

// book returns how long some items must wait.
func (p *pacer) book(now float64, items int) float64 {
	due := max(p.scheduled, p.earliest)
	length := float64(items) / p.perSecond
	p.scheduled += length
	p.earliest = max(p.earliest, now-shortestSleepS) + length/catchUp
	return due - now
}
