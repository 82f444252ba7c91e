package engine

import (
	"math"
	"time"
)

const (
	// paceTick is how often the sources are let go further.
	paceTick = 4 * time.Millisecond
	// mostBacklog is the signal that may wait for a block before the sources are held. It bounds how long a change takes to show.
	mostBacklog = 2 * paceTick
	// mostOwed is the time that a run makes up after a slow step.
	mostOwed = 100 * time.Millisecond
)

// pace keeps the sources to real time, and the rings nearly empty.
type pace struct {
	on      bool
	horizon float64 // the seconds of signal up to which the sources may go
	owed    time.Duration
	paused  bool
	changes int // under way, which a pause must let finish
}

// keepMoving overrides a pause until done is called.
func (p *pace) keepMoving() (done func()) {
	p.changes++
	return func() { p.changes-- }
}

func (p *pace) stopped() bool { return p.paused && p.changes == 0 }

// allows returns the items that a paced block may still make.
func (p *pace) allows(s *stream) int64 {
	switch {
	case p.stopped():
		return 0
	case s.writer.keepsOwnTime():
		return math.MaxInt32
	}
	allowed := int64(min(math.Ceil(p.horizon*s.format.Rate.Float()), 1<<62)) - s.written
	for _, r := range s.writer.senders {
		if !r.detached {
			allowed = max(allowed, p.wantedBy(r))
		}
	}
	return allowed
}

// wantedBy returns the packets that would keep their sender busy for a few ticks, at its rate so far.
func (p *pace) wantedBy(sender *reader) int64 {
	const leadTicks = 4
	lead := leadTicks * paceTick.Seconds()
	ahead := 1 + int64(float64(sender.index)*lead/max(p.horizon, lead))
	return ahead + int64(sender.need-sender.available())
}

// keepsOwnTime tells a radio, a socket or a pipe from a simulation or a file.
func (n *Node) keepsOwnTime() bool {
	isFile := len(n.Declared.Reads) > 0 && len(n.outputs) > 0 && n.outputs[0].total > 0
	return n.Declared.Waits && !isFile
}

// Pause holds or frees the sources of a paced run. A change or a swap moves it on as far as it must.
func (e *Engine) Pause(paused bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.pace.paused = paused
}

// keepPace moves the horizon until stop is called.
func (e *Engine) keepPace() (stop func()) {
	if !e.config.Paced {
		return func() {}
	}
	ended, returned := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(returned)
		ticker := time.NewTicker(paceTick)
		defer ticker.Stop()
		for last := time.Now(); ; {
			select {
			case <-ended:
				return
			case now := <-ticker.C:
				e.advance(now.Sub(last))
				last = now
			}
		}
	}()
	return func() {
		close(ended)
		<-returned
	}
}

func (e *Engine) advance(elapsed time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	p := &e.pace
	if p.stopped() {
		return
	}
	p.owed = min(p.owed+elapsed, mostOwed)
	if e.backlog() <= mostBacklog.Seconds() {
		stride := min(p.owed, 2*paceTick)
		p.horizon += stride.Seconds()
		p.owed -= stride
	}
	for _, n := range e.nodes {
		if n.pace != nil && n.state == idle {
			e.wake(n)
		}
	}
	e.work.Signal()
}

// backlog is the most seconds of signal that wait for any block which is able to take them.
func (e *Engine) backlog() (most float64) {
	for _, n := range e.nodes {
		if n.state != queued && n.state != running || n.isSource() && n.keepsOwnTime() {
			continue
		}
		least := math.Inf(1)
		for _, r := range n.inputs {
			if r.stream != nil && r.need > 0 && !r.ended() && !r.stream.carriesPackets() {
				least = min(least, float64(r.available()-r.need)/r.stream.format.Rate.Float())
			}
		}
		if n.paced && len(n.outputs) > 0 && len(n.senders) == 0 {
			s := n.outputs[0]
			least = min(least, e.pace.horizon-float64(s.written+int64(s.need))/s.format.Rate.Float())
		}
		if !math.IsInf(least, 1) {
			most = max(most, least)
		}
	}
	return most
}

// awaitsPace tells whether a source could go on if the pace let it, so that a still graph is no deadlock.
func (e *Engine) awaitsPace() bool {
	for _, n := range e.nodes {
		if n.pace == nil || n.state != idle || n.awaits != nil || !n.hasRoom() {
			continue
		}
		for _, s := range n.outputs {
			if n.pace.allows(s) <= 0 {
				return true
			}
		}
	}
	return false
}
