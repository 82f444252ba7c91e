package track

import (
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

const (
	// The delays that are watched, in samples, round the path that was strongest at first.
	firstDelay, delays = -12, 32
	// A slot's outer symbols are left out, so that every delay lies within it.
	measuredChips = cdma.SlotChips - 2*cdma.PilotChips
	// A pair of slots in each period is measured.
	periodSlots   = 6
	periodSamples = periodSlots * cdma.SlotSamples
)

// profile is a pilot's power at each delay, over the noise's.
type profile [delays]float64

// add adds a share of a response's power.
func (p *profile) add(h []complex64, share float64) {
	antennas := len(h) / delays
	for i, value := range h {
		p[i/antennas] += share * float64(vec.Norm(value)) / float64(antennas)
	}
}

// Tracker keeps a Lock on one cell, by a loop for the carrier and one for the clock.
type Tracker struct {
	Lock Lock
	// Misses counts the periods in a row that showed no pilot.
	Misses int
	// Abrupt tells that the pilot was strong just before those, as it is before a gap and not before a fade.
	Abrupt bool

	cell      cdma.Cell
	antennas  int
	taps      []complex64
	pair      [2][]complex64 // [delay][antenna], scaled so that the noise has unit power
	paired    bool           // the first of the pair has been measured
	reference profile        // the long average
	periods   float64        // that have been learnt from
	carrier   carrierLoop
	clock     clockLoop
}

// NewTracker returns a tracker that Start has yet to place.
func NewTracker(antennas int) *Tracker {
	return &Tracker{antennas: antennas, taps: vec.Make(measuredChips), pair: [2][]complex64{vec.Make(delays * antennas), vec.Make(delays * antennas)}}
}

// measure correlates a tuned slot with the pilot, and tells whether it held any signal. For N chips of power P,
//
//	h[d] = Σₙ x[2n + d]·scrambling[n]* / √(N·P)
func (t *Tracker) measure(h, samples []complex64, slot int64) bool {
	power := float64(vec.Energy(samples)) / float64(len(samples))
	if !dsp.PositiveFinite(power) {
		return false
	}
	scrambling := t.cell.ScramblingFrom(slot*cdma.SlotChips + cdma.PilotChips)[:measuredChips]
	vec.Scale(t.taps, scrambling, float32(1/math.Sqrt(power*measuredChips)))
	vec.Conjugate(t.taps)
	first := cdma.PilotChips*cdma.SamplesPerChip + firstDelay
	fir.Complex(h, samples[first*t.antennas:], t.taps, cdma.SamplesPerChip*t.antennas)
	return true
}

// Observe takes each whole slot that the lock has tuned, with its number from a frame start.
func (t *Tracker) Observe(samples []complex64, slot int64) {
	switch slot % periodSlots {
	case 0:
		t.paired = t.measure(t.pair[0], samples, slot)
	case 1:
		if t.paired && t.measure(t.pair[1], samples, slot) {
			t.learn()
		}
	default:
		t.paired = false
	}
}

// Coast takes the place of Observe for a slot that was lost.
func (t *Tracker) Coast() {
	t.paired = false
	t.clock.coast(&t.Lock)
}

// learn takes in a pair of slots.
func (t *Tracker) learn() {
	// Peaks of the pair's profile, over the noise.
	const (
		present = 6 // which noise reaches at one delay in 10⁴
		strong  = 3 * present
		usable  = 3 // just after a pilot was present
	)
	var now profile
	now.add(t.pair[0], 0.5)
	now.add(t.pair[1], 0.5)
	peak := slices.Max(now[:])
	t.Misses++
	if peak > present {
		t.Misses = 0
		t.Abrupt = peak > strong
	}
	t.clock.coast(&t.Lock)
	if !(peak > usable) || t.Misses >= 2 {
		return
	}
	t.periods++
	product, energy := turn(t.pair[0], t.pair[1], &t.reference)
	t.carrier.follow(&t.Lock, product, energy, t.periods)
	t.clock.follow(&t.Lock, &now, &t.reference, t.periods)

	const memory = 500 // periods: 2 s, which averages out even slow fading
	for d, power := range now {
		t.reference[d] += (power - t.reference[d]) / min(t.periods+headStart, memory)
	}
}

// ClockPPM is the clock's error.
func (t *Tracker) ClockPPM() float64 { return 1e6 * t.clock.drift }
