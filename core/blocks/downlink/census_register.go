package downlink

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/radio/rrc"
	"github.com/flowrun-dsp/flowrun/internal/radio/wcdma"
)

const (
	cellCodes = 512
	// mostListed keeps the results to 20 s of a cell's blocks. The pcap file has them all.
	mostListed = 1000
)

// register is all that is known of one carrier.
type register struct {
	standard cdma.Standard
	byID     [cellCodes]*sighting

	centreHz         float64
	offsetHz, clock  float64 // summed over the locked slots
	locked, inverted int64
	diversity        bool // a cell has had two places
	full             bool // the last search has run out of places

	origin     int64 // the sample of the recording at which sync's frames start
	anchored   bool  // sync has not jumped since that was set
	lastSample int64
}

// sighting is all that is known of one cell.
type sighting struct {
	carrier *register
	id      int32
	start   int64 // a sample of the recording at which a frame starts
	seen    int64 // the slot after the last in which it was

	whole             levels // of the run
	gathering, recent levels // of this stretch, and of the last
	antennas          int

	bch      bchReceiver
	good     int
	blocks   []wcdma.Block
	listener rrc.Listener
}

// follow takes in what sync did in a slot.
func (r *register) follow(seen *chain.Observation) {
	if step := seen.Sample - r.lastSample - cdma.SlotSamples; max(step, -step) > samePathSamples {
		r.anchored = false
	}
	r.lastSample = seen.Sample
	r.centreHz = seen.CentreHz
	if seen.Locked == 1 {
		r.offsetHz += float64(seen.OffsetHz)
		r.clock += float64(seen.ClockPPM)
		r.locked++
		r.inverted += int64(seen.Inverted)
	}
}

// endStretch makes the levels that have been gathered the recent ones. A cell that has gone has none.
func (r *register) endStretch() {
	for _, s := range r.byID {
		if s != nil {
			s.recent = s.gathering
			s.gathering = levels{}
		}
	}
}

// sight returns a cell's record, or nil if the place is free, is a second antenna's, or has a cell that another search has too.
func (r *register) sight(seen *chain.Observation, slot int64) *sighting {
	if seen.Usable == 0 || (cdma.Cell{ID: seen.ID}).IsSecondAntenna() {
		return nil
	}
	id := seen.ID & (cellCodes - 1)
	offset := int64(seen.OffsetChips) * cdma.SamplesPerChip
	s := r.byID[id]
	if !r.anchored { // a cell that is known carries the first timing across a jump
		r.origin = seen.Sample - slot*cdma.SlotSamples
		if s != nil {
			r.origin = s.start - offset
		}
		r.anchored = seen.Locked == 1
	}
	if s == nil {
		s = &sighting{carrier: r, id: id, antennas: 1}
		r.byID[id] = s
	} else if s.seen > slot {
		return nil
	}
	s.seen = slot + 1
	s.start = r.origin + offset
	return s
}

// secondAntenna returns the observation of a cell's, or nil.
func secondAntenna(places []chain.Observation, first *chain.Observation) *chain.Observation {
	for i := range places {
		if places[i].Usable == 1 && places[i].ID == first.ID|cdma.SecondAntenna {
			return &places[i]
		}
	}
	return nil
}

// lacksRoom tells whether the last search has no room for another cell like those that have been found.
func (r *register) lacksRoom(places []chain.Observation) bool {
	free := 0
	for i := range places {
		if places[i].Round == places[len(places)-1].Round && places[i].Usable == 0 {
			free++
		}
	}
	return free == 0 || free == 1 && r.diversity
}

// measure adds up a slot's powers. Two antennas' pilots add, and meet the same interference.
func (s *sighting) measure(first, second *chain.Observation) {
	pilot, signal, noise := first.Pilot, first.RakeSignal, first.RakeNoise
	if second != nil {
		s.antennas = 2
		s.carrier.diversity = true
		pilot += second.Pilot
		if second.RakeSignal > 0 {
			noise = (signal*noise + second.RakeSignal*second.RakeNoise) / (signal + second.RakeSignal)
			signal += second.RakeSignal
		}
	}
	if dsp.PositiveFinite(pilot) && finite.Is(first.Io) && first.Locked == 1 {
		slot := levels{slots: 1, pilot: pilot, io: first.Io, rakeSignal: signal, rakeNoise: noise}
		s.whole.add(slot)
		s.gathering.add(slot)
	}
}

// keep takes a block whose CRC holds.
func (s *sighting) keep(block *wcdma.Block) {
	s.good++
	if s.good <= mostListed {
		s.blocks = append(s.blocks, *block)
	}
	s.listener.Hear(block[:])
}

func (s *sighting) startChips() float64 {
	return float64(numeric.Mod(s.start, s.carrier.standard.FrameChips()*cdma.SamplesPerChip)) / cdma.SamplesPerChip
}

func (r *register) mean(sum float64) float64 { return sum / float64(max(r.locked, 1)) }
func (r *register) isInverted() bool         { return 2*r.inverted > r.locked }

// carrierHz is where the carrier lies in the recording, whichever way up its spectrum is.
func (r *register) carrierHz() float64 {
	if r.isInverted() {
		return r.centreHz - r.mean(r.offsetHz)
	}
	return r.centreHz + r.mean(r.offsetHz)
}
