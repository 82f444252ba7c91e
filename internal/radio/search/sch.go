package search

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/track"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

const (
	schSamples = wcdma.SCHChips * cdma.SamplesPerChip
	// SCHSamples is how much signal Cells can use.
	SCHSamples = 4 * wcdma.FrameSlots * cdma.SlotSamples
)

const (
	mostTimings   = 48 // room for several paths of each of eight cells
	timingGuesses = 2  // at each, since two cells may share a slot timing
)

// schSearch takes the three steps: the primary code gives slot timings, and the secondary codes the group
// and the frame timing. The pilot then gives the cell, and alone decides whether it is there.
type schSearch struct {
	folded, inner, matched []complex64
	power                  [cdma.SlotSamples]float32
	timings                []int

	// By worker.
	groups []*groupSearch
	meters []*pilotMeter

	signal *phases
	try    func(worker, i int)
	tried  [mostTimings][timingGuesses * wcdma.GroupCells]Found
}

func (f *Finder) schSearch(antennas int) *schSearch {
	if f.sch != nil {
		return f.sch
	}
	s := &schSearch{
		folded:  vec.Make((cdma.SlotSamples + schSamples) * antennas),
		inner:   vec.Make((cdma.SlotSamples + schSamples - primaryRun*cdma.SamplesPerChip) * antennas),
		matched: vec.Make(cdma.SlotSamples * antennas),
		timings: make([]int, 0, cdma.SlotSamples),
		signal:  &f.searched,
	}
	for range f.workers.Count() {
		s.groups = append(s.groups, newGroupSearch(antennas))
		meter := newPilotMeter()
		meter.reserve(antennas) // or a worker's first job, which may come late, would allocate
		s.meters = append(s.meters, meter)
	}
	s.try = s.tryTiming
	f.sch = s
	return s
}

func wholeSlots(samples int) int { return max(samples-schSamples, 0) / cdma.SlotSamples }

// primaryRun is the length of the sequence that the primary code repeats, with a sign each time.
const primaryRun = 16

// matchPrimary correlates the folded slots with the primary code: first with one run of it, and then with the runs' signs.
func (s *schSearch) matchPrimary(antennas int) {
	var run, signs [primaryRun]float32
	for i := range primaryRun {
		run[i] = real(wcdma.Primary[i])
		signs[i] = real(wcdma.Primary[i*primaryRun]) * real(wcdma.Primary[0])
	}
	chipFloats := 2 * cdma.SamplesPerChip * antennas
	fir.Real(vec.Floats(s.inner), vec.Floats(s.folded), run[:], chipFloats)
	fir.Real(vec.Floats(s.matched), vec.Floats(s.inner), signs[:], primaryRun*chipFloats)
}

// slotTimings returns the samples of a slot at which the primary code peaks, strongest first. It adds runs of so many slots coherently:
//
//	power[τ] = Σ over runs |Σ over slots Σₙ x[τ + 2n]·primary[n]|²
func (s *schSearch) slotTimings(signal Signal, run, most int) []int {
	clear(s.power[:])
	slots := wholeSlots(signal.Len())
	for slot := range slots {
		if slot%run == 0 {
			clear(s.folded)
		}
		vec.ScaleAdd(s.folded, signal.Values[slot*cdma.SlotSamples*signal.Antennas:][:len(s.folded)], 1)
		if (slot+1)%run == 0 || slot+1 == slots {
			s.matchPrimary(signal.Antennas)
			for antenna := range signal.Antennas {
				for i := range s.power {
					s.power[i] += vec.Norm(s.matched[i*signal.Antennas+antenna])
				}
			}
		}
	}
	s.timings = s.timings[:0]
	for i, power := range s.power {
		if power > s.power[numeric.Mod(i-1, len(s.power))] && power >= s.power[(i+1)%len(s.power)] {
			s.timings = append(s.timings, i)
		}
	}
	slices.SortFunc(s.timings, func(a, b int) int { return cmp.Or(cmp.Compare(s.power[b], s.power[a]), a-b) })
	return s.timings[:min(len(s.timings), most)]
}

// tryTiming measures the pilot of each cell of the likeliest groups, at one of the timings.
func (s *schSearch) tryTiming(worker, i int) {
	var guesses [timingGuesses]guess
	s.groups[worker].likeliest(guesses[:], s.signal, s.timings[i], true)
	for n, g := range guesses {
		position := g.position(s.signal, s.timings[i])
		for k, pilot := range s.meters[worker].measureGroup(s.signal, g.group, position) {
			s.tried[i][n*wcdma.GroupCells+k] = Found{Cell: g.group*wcdma.GroupCells + k, Position: position, Strength: pilot.strength}
		}
	}
}

// Cells adds to found the W-CDMA cells of a signal whose carrier and clock are right, strongest first.
func (f *Finder) Cells(found []Found, signal Signal) []Found {
	s := f.schSearch(signal.Antennas)
	signal = signal.Head(SCHSamples)
	f.searched.load(signal)
	timings := len(s.slotTimings(signal, wcdma.FrameSlots, mostTimings))
	f.workers.Each(timings, s.try)
	for i := range timings {
		for _, path := range s.tried[i] {
			found = withPath(found, path)
		}
	}
	return byStrength(found)
}

// Strongest finds one W-CDMA cell and its carrier, with nothing known. It takes one frame, over which a clock error
// moves the timing by under a chip. The synchronisation codes are real, so only the pilot shows an inverted spectrum.
func (f *Finder) Strongest(signal Signal) (best Found, carrier track.Carrier) {
	signal = signal.Head(wcdma.FrameSlots*cdma.SlotSamples + schSamples)
	for _, c := range f.candidates(signal) {
		for _, tried := range []track.Carrier{{Turns: c.turns}, {Turns: -c.turns, Inverted: true}} {
			f.frame.load(f.Tuned(signal, tried, 0))
			var likeliest [1]guess
			f.sch.groups[0].likeliest(likeliest[:], &f.frame, c.timing, false)
			g := likeliest[0]
			position := g.position(&f.frame, c.timing)
			for k, pilot := range f.meter.measureGroup(&f.frame, g.group, position) {
				if pilot.strength >= certain && pilot.strength > best.Strength {
					best = Found{Cell: g.group*wcdma.GroupCells + k, Position: position, Strength: pilot.strength}
					carrier = track.Carrier{Turns: tried.Turns + pilot.turns, Inverted: tried.Inverted}
				}
			}
		}
	}
	return best, carrier
}

// candidate is a carrier and a slot timing at which the primary code peaks.
type candidate struct {
	turns  float64
	timing int
	power  float32
}

// candidates returns the strongest few over all the carriers.
func (f *Finder) candidates(signal Signal) (all []candidate) {
	const (
		stepHz    = 10e3 // half of it turns a code's 256 chips by a third, and costs 1.7 dB
		lowestHz  = -50e3
		timings   = 2 // at each carrier
		strongest = 6
	)
	s := f.schSearch(signal.Antennas)
	for hz := lowestHz; hz <= reachHz; hz += stepHz {
		turns := hz / sampleRate(cdma.WCDMA)
		for _, timing := range s.slotTimings(f.Tuned(signal, track.Carrier{Turns: turns}, 0), 1, timings) {
			all = append(all, candidate{turns, timing, s.power[timing]})
		}
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(b.power, a.power) })
	return all[:min(len(all), strongest)]
}
