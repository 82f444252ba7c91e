package estimate

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/interp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// The Doppler spreads that are tried rise in steps of √2 to 0.36 turns a slot, which at 1500
// slots a second is 2 Hz to 540 Hz.
const (
	dopplerSteps     = 17
	greatestDoppler  = 0.36
	firstDoppler     = dopplerSteps - 4 // 190 Hz: fast enough to blur no usual channel before the search has run
	maxCoherentSlots = 32
)

// dopplerTurns is a step's greatest shift, in turns a slot.
func dopplerTurns(index int) float64 {
	return greatestDoppler * math.Pow(2, float64(index+1-dopplerSteps)/2)
}

// correlation is that of a channel with itself, a time later in which the greatest shift makes so many turns u.
// It is the classical spectrum's, with a share of a wider, flat one for what the steps and real channels miss:
//
//	0.7·J₀(2πu) + 0.3·sinc(2·1.25·u)
func correlation(turns float64) float64 {
	const classical, flat, wider = 0.7, 0.3, 1.25
	return classical*math.J0(2*math.Pi*turns) + flat*interp.Sinc(2*wider*turns)
}

// dopplerSearch finds the spread under which the strongest components are likeliest.
type dopplerSearch struct {
	index           int
	correlations    [dopplerSteps][]float64 // by the lag in slots
	links           int
	precision       *precision
	padded, scratch []complex64 // [slot][link]
}

func newDopplerSearch(span, links int) *dopplerSearch {
	d := &dopplerSearch{
		index:     firstDoppler,
		links:     links,
		precision: newPrecision(span),
		padded:    vec.Make(2 * span * links),
		scratch:   vec.Make(span * links),
	}
	for i := range d.correlations {
		for lag := range span + 1 {
			d.correlations[i] = append(d.correlations[i], correlation(dopplerTurns(i)*float64(lag)))
		}
	}
	return d
}

// coherentSlots is how many slots can be averaged before the channel has turned too far.
func (d *dopplerSearch) coherentSlots() int {
	const mostTurns = 0.25 // over which the greatest shift loses 0.9 dB
	return max(1, min(int(mostTurns/dopplerTurns(d.index)), maxCoherentSlots))
}

// climb moves to the likeliest spread nearby, and tells whether that is more than a step from the last.
// Each component is [slot][link].
func (d *dopplerSearch) climb(components [][]complex64, noise float64) (far bool) {
	cost := func(index int) (sum float64) {
		for _, values := range components {
			sum += d.cost(index, values, noise)
		}
		return sum
	}
	start, least := d.index, cost(d.index)
	for _, step := range [2]int{-1, 1} {
		for next := start + step; next >= 0 && next < dopplerSteps; next += step {
			c := cost(next)
			if !(c < least) {
				break
			}
			d.index = next
			least = c
		}
		if d.index != start {
			break
		}
	}
	return max(d.index-start, start-d.index) > 1
}

// cost is the negative log-likelihood of a component's values x, with T their covariance in units of the noise:
//
//	ln |T| + xᴴT⁻¹x/noise,  summed over the links
func (d *dopplerSearch) cost(index int, values []complex64, noise float64) float64 {
	const leastSNR = 0.05 // with none, every spread would be as likely
	power := float64(vec.Energy(values)) / float64(len(values))
	snr := min(max(power/noise-1, leastSNR), maxSNR)
	d.precision.set(d, index, snr, len(values)/d.links)
	clear(d.padded[copy(d.padded, values):])
	return float64(d.links)*d.precision.logDet + d.precision.weigh(d.padded, d.scratch, d.links)/noise
}
