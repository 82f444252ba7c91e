package network

import (
	"context"
	"sync"
	"time"
)

// subscriberWait holds a publisher's first items back, since ZeroMQ keeps nothing for a subscriber that comes late.
type subscriberWait struct {
	earliest time.Time // when every subscriber that was waiting has had time to dial
	latest   time.Time
	released chan struct{}
	once     sync.Once
	over     bool
}

// newSubscriberWait counts its limit from now.
func newSubscriberWait(limit time.Duration, listens bool) *subscriberWait {
	now := time.Now()
	w := &subscriberWait{earliest: now, latest: now.Add(limit), released: make(chan struct{})}
	if listens {
		w.earliest = now.Add(redialTime)
	}
	return w
}

// release says that a subscriber to the key has come, or that none can. Any goroutine may call it.
func (w *subscriberWait) release() {
	w.once.Do(func() { close(w.released) })
}

// hold waits only the first time that it is called.
func (w *subscriberWait) hold(ctx context.Context) {
	if w.over {
		return
	}
	w.over = true
	ctx, cancel := context.WithDeadline(ctx, w.latest)
	defer cancel()
	select {
	case <-w.released:
	case <-ctx.Done():
	}
	select {
	case <-time.After(time.Until(w.earliest)):
	case <-ctx.Done():
	}
}
