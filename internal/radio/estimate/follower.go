package estimate

import (
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// Follower keeps a Tracker to the slots in which the cell is there. An outage ends one run of
// estimates, and the next starts afresh, so that neither is spoilt by it.
type Follower struct {
	Tracker *Tracker

	queue  []slot // measured and not yet estimated, oldest first
	pushed int    // of those, how many the tracker has
	loss   *lossDetector
}

type slot struct {
	raw    []complex64
	usable bool
}

// NewFollower returns a follower that has seen nothing.
func NewFollower(c Config) *Follower {
	queue := make([]slot, c.Ahead+1)
	for i := range queue {
		queue[i].raw = vec.Make(c.Transmitters * c.Delays * c.Antennas)
	}
	return &Follower{Tracker: NewTracker(c), queue: queue[:0], loss: newLossDetector(c)}
}

// Queued is the number of slots that have been added and not yet taken.
func (f *Follower) Queued() int { return len(f.queue) }

// Add queues the next slot's correlation, which is zero if its samples are not sound.
func (f *Follower) Add(raw []complex64) {
	f.queue = f.queue[:len(f.queue)+1]
	newest := &f.queue[len(f.queue)-1]
	energy := vec.Energy(raw)
	if !dsp.PositiveFinite(energy) {
		newest.usable = false
		return
	}
	copy(newest.raw, raw)
	// The cell may have been there for only part of the slot on each side of a loss, so those go too.
	newest.usable = !f.loss.lost
	f.loss.add(raw, energy)
	if f.loss.lost {
		for i := max(len(f.queue)-lossSlots-1, f.pushed); i < len(f.queue); i++ {
			f.queue[i].usable = false
		}
	}
}

// Take writes the oldest queued slot's estimate, or with none queued predicts the next slot's.
// It writes zeros and returns false if the cell is not there.
func (f *Follower) Take(out []complex64) (present bool) {
	// With look-ahead to spare, the newest slots wait until the loss of the cell would have shown.
	settled := len(f.queue)
	if settled > lossSlots && settled == cap(f.queue) {
		settled -= lossSlots
	}
	for f.pushed < settled && f.queue[f.pushed].usable {
		f.Tracker.Push(f.queue[f.pushed].raw)
		f.pushed++
	}
	predictable := len(f.queue) == 0 && f.Tracker.Len() > 0
	present = f.pushed > 0 || predictable
	if present {
		f.Tracker.Estimate(out, f.pushed-1)
	} else {
		clear(out)
		f.Tracker.Reset()
	}
	if len(f.queue) > 0 {
		f.dropOldest()
	}
	return present
}

// dropOldest keeps the slot's memory past the queue's end, for Add.
func (f *Follower) dropOldest() {
	oldest := f.queue[0]
	left := copy(f.queue, f.queue[1:])
	f.queue[left] = oldest
	f.queue = f.queue[:left]
	f.pushed = max(f.pushed-1, 0)
}
