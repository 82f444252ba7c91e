// Package estimate turns noisy pilot correlations, one a slot, into channel estimates.
//
// A raw correlation has as much noise at every delay as at a path. So the tracker finds the
// few paths, keeps only the part of each correlation that they span, and smooths each of those
// components over time with the Wiener filter for its strength and the Doppler spread.
package estimate

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Config sizes a Tracker. A correlation and an estimate are [transmitter][delay][antenna].
type Config struct {
	Transmitters, Delays, Antennas int
	Back, Ahead                    int // slots that an estimate uses on each side
	// Pulse is a path's shape against the delay in samples, and also the noise's autocorrelation.
	Pulse func(samples float64) float64
}

// refreshSlots is how often the paths and the Doppler spread are looked for anew.
const refreshSlots = 15

// span is the most slots that an estimate uses.
func (c Config) span() int { return c.Back + 1 + c.Ahead }

// Tracker follows one cell's channel. A link is a pair of a transmitter and an antenna.
type Tracker struct {
	config   Config
	links    int
	capacity int         // slots that the two buffers hold
	slots    int         // that they hold now
	history  []complex64 // [delay][slot][link]
	parts    []complex64 // [component][slot][link]
	known    int         // slots whose components are computed
	stale    int         // slots pushed since the last refresh

	paths     *pathSearch
	doppler   *dopplerSearch
	smoothers [maxPaths]smoother
	smoothed  []complex64 // [component][link]
	column    []complex64
}

// NewTracker returns a tracker that has seen nothing.
func NewTracker(c Config) *Tracker {
	links, capacity := c.Transmitters*c.Antennas, c.span()+refreshSlots
	t := &Tracker{
		config:   c,
		links:    links,
		capacity: capacity,
		history:  vec.Make(c.Delays * capacity * links),
		parts:    vec.Make(maxPaths * capacity * links),
		paths:    newPathSearch(c.Delays, links, c.Pulse),
		doppler:  newDopplerSearch(c.span(), links),
		smoothed: vec.Make(maxPaths * links),
		column:   vec.Make(c.Delays),
	}
	for k := range t.smoothers {
		t.smoothers[k] = newSmoother(c.span())
	}
	return t
}

// Len is the number of slots that an estimate would use.
func (t *Tracker) Len() int { return min(t.slots, t.config.span()) }

// Reset forgets the slots seen. The paths stay, as a start for the next search.
func (t *Tracker) Reset() {
	t.slots = 0
	t.known = 0
	t.stale = refreshSlots
}

// stride is how far apart a buffer's rows lie.
func (t *Tracker) stride() int { return t.capacity * t.links }

// row returns the slots from a given one on, of one delay or component.
func (t *Tracker) row(buffer []complex64, row, slot int) []complex64 {
	return buffer[row*t.stride()+slot*t.links:]
}

// Push adds the next slot's correlation.
func (t *Tracker) Push(raw []complex64) {
	if t.slots == t.capacity {
		copy(t.history, t.history[refreshSlots*t.links:])
		copy(t.parts, t.parts[refreshSlots*t.links:])
		t.slots -= refreshSlots
		t.known = max(t.known-refreshSlots, 0)
	}
	antennas := t.config.Antennas
	fingers := t.config.Delays * antennas
	for s := range t.config.Transmitters {
		numeric.ScatterRuns(t.row(t.history, 0, t.slots)[s*antennas:], raw[s*fingers:][:fingers], antennas, t.stride())
	}
	t.slots++
	t.stale++
}

// Estimate writes the channel of the slot that lies age before the newest. An age of −1 predicts the next.
// With qₖ a component's shape, zₖ its amplitude in each slot and wₖ its smoother,
//
//	h = Σₖ qₖ·Σₜ wₖ[t]·zₖ[t]
func (t *Tracker) Estimate(out []complex64, age int) {
	first, wanted := t.slots-t.Len(), t.Len()-1-age
	// While there are few slots each one tells much, so it looks anew once a third of them are new.
	if t.stale >= min(refreshSlots, t.Len()/3+1) {
		t.refresh(first, wanted)
	}
	t.project()
	count := t.paths.count
	for k := range count {
		weights := t.smoothers[k].design(t.doppler, t.paths.snr[k], t.Len(), wanted)
		fir.Real(vec.Floats(t.smoothed[k*t.links:][:t.links]), vec.Floats(t.row(t.parts, k, first)), weights, 2*t.links)
	}
	var components [maxPaths]complex64
	delays, antennas := t.config.Delays, t.config.Antennas
	for link := range t.links {
		vec.Gather(components[:count], t.smoothed[link:], t.links)
		fir.Complex(t.column, t.paths.synthesis, components[:count], delays)
		transmitter, antenna := link/antennas, link%antennas
		vec.Scatter(out[transmitter*delays*antennas+antenna:], t.column, antennas)
	}
}

// project computes the components of the slots that lack them.
func (t *Tracker) project() {
	for k := range t.paths.count {
		out := t.row(t.parts, k, t.known)[:(t.slots-t.known)*t.links]
		analysis := t.paths.analysis[k*t.config.Delays:][:t.config.Delays]
		fir.Real(vec.Floats(out), vec.Floats(t.row(t.history, 0, t.known)), analysis, 2*t.stride())
	}
	t.known = t.slots
}

// refresh finds the paths and the Doppler spread. Each helps to find the other, so it goes
// round again while the spread moves.
func (t *Tracker) refresh(first, wanted int) {
	const rounds = 3
	t.stale = 0
	for range rounds {
		t.findPaths(first, wanted)
		t.known = first
		t.project()
		if t.paths.count == 0 || !t.findDoppler(first) {
			return
		}
	}
}

// findPaths searches the slots round those that the paths will serve, until the next refresh.
func (t *Tracker) findPaths(first, wanted int) {
	coherent := min(t.doppler.coherentSlots(), t.Len())
	snapshots := min(t.Len()/coherent, maxSnapshots)
	if snapshots < maxSnapshots { // share out the slots that are left over
		coherent = t.Len() / snapshots
	}
	searched := snapshots * coherent
	centre := wanted + refreshSlots/2
	start := max(0, min(centre-searched/2, t.Len()-searched))
	t.paths.find(t.row(t.history, 0, first+start), t.stride(), snapshots, coherent)
}

// findDoppler uses the two strongest components, and tells whether the spread has moved far.
func (t *Tracker) findDoppler(first int) bool {
	var strongest [2][]complex64
	count := min(t.paths.count, len(strongest))
	for k := range count {
		strongest[k] = t.row(t.parts, k, first)[:t.Len()*t.links]
	}
	return t.doppler.climb(strongest[:count], t.paths.noise)
}

// Paths returns the paths' delays in samples, counted from the first of the window.
func (t *Tracker) Paths() []float64 {
	delays := make([]float64, t.paths.count)
	for k := range delays {
		delays[k] = float64(t.paths.points[k]) / gridSteps
	}
	slices.Sort(delays)
	return delays
}

// Doppler returns the greatest Doppler shift, in turns a slot.
func (t *Tracker) Doppler() float64 { return dopplerTurns(t.doppler.index) }
