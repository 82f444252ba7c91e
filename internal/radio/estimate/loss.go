package estimate

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// lossSlots is how many slots in a row must show no pilot for the cell to count as lost.
const lossSlots = 4

// lossDetector tells whether a pilot has vanished all at once, and not come back. One that sinks slowly
// into a fade is still followed, since smoothing and cancellation may yet lift it out.
type lossDetector struct {
	lost bool

	antennas  int
	profiles  [lossSlots][]float32 // each slot's share of its energy, by delay
	sum       []float32
	slots     int
	threshold float32 // that a peak of noise stays under
	recent    float32 // the peak of late
}

func newLossDetector(c Config) *lossDetector {
	const falseAlarm = 2e-5 // at one delay
	// Noise gives a sum of so many powers a gamma law. Receive antennas may see the same interference, so they do not count.
	terms := float64(lossSlots * c.Transmitters)
	l := &lossDetector{
		antennas:  c.Antennas,
		sum:       make([]float32, c.Delays),
		threshold: float32(distuv.Gamma{Alpha: terms, Beta: terms}.Quantile(1 - falseAlarm)),
	}
	for i := range l.profiles {
		l.profiles[i] = make([]float32, c.Delays)
	}
	return l
}

// add takes a slot's correlation, and its energy.
func (l *lossDetector) add(raw []complex64, energy float32) {
	const (
		decay  = 0.8 // a slot, of the recent peak: 1 dB, which a fade hardly outruns
		sudden = 2   // times the threshold, from which the peak must have fallen
	)
	profile := l.profiles[l.slots%lossSlots]
	clear(profile)
	for transmitter := range slices.Chunk(raw, len(profile)*l.antennas) {
		for antenna := range l.antennas {
			for d := range profile {
				profile[d] += vec.Norm(transmitter[d*l.antennas+antenna])
			}
		}
	}
	for d := range profile {
		profile[d] /= energy
	}
	l.slots++
	if l.slots < lossSlots {
		return
	}
	peak := l.peakOverFloor()
	wasStrong := l.recent > sudden*l.threshold
	l.lost = peak < l.threshold && (l.lost || wasStrong)
	l.recent = max(decay*l.recent, peak)
}

// peakOverFloor is that of the last few slots' delay profile.
func (l *lossDetector) peakOverFloor() float32 {
	const (
		rounds    = 2 // each takes the mean of the delays which are no path
		pathPower = 3 // times the floor
	)
	clear(l.sum)
	for _, profile := range l.profiles {
		fir.RealAdd(l.sum, profile, []float32{1}, 0)
	}
	var floor, peak float32
	for _, power := range l.sum {
		floor += power
		if power > peak {
			peak = power
		}
	}
	floor /= float32(len(l.sum))
	for range rounds {
		var total float32
		count, ceiling := 0, pathPower*floor
		for _, power := range l.sum {
			if power < ceiling {
				total += power
				count++
			}
		}
		floor = total / float32(count)
	}
	return peak / floor
}
