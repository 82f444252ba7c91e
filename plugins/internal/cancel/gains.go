package cancel

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// estimate is a code's power, with the variance of its error.
type estimate struct{ power, variance float32 }

// EstimateGains sets the Power of each of a source's codes, given the noise of a bin.
func (c *Canceller) EstimateGains(source *Source, noise float32) {
	const hsdpaSF = 16 // whose codes share one power
	source.Tree.estimateGains(noise, c.Plan.SF == hsdpaSF && c.Plan.Standard == cdma.WCDMA)
}

func (t *CodeTree) estimateGains(noise float32, grantedAlike bool) {
	for i := range t.Codes {
		c := &t.Codes[i]
		var previous estimate
		if len(t.previous) == len(t.Codes) {
			previous = estimate{t.previous[i].Power, t.previous[i].variance}
		}
		perChip := 1 / float32(c.SF)
		chipNoise := noise * perChip
		e := blend(measurePower(c.binPower*perChip, chipNoise, t.symbols(c.SF)), previous)
		c.Power = e.power
		c.variance = e.variance

		inUse := c.Granted || significant(e)
		if !inUse || e.power < 0 || c.Row == pilotRow { // the pilot has been removed already
			c.Power = 0
		}
		pooled := grantedAlike && c.Granted
		if !pooled && decidable(*c, chipNoise) {
			c.Power = t.refit(*c, previous.power)
		}
	}
	if grantedAlike {
		t.poolGranted(noise)
	}
}

// measurePower is equations 21 to 25: the power P that a code's N bins have beyond their noise σ², a chip at a time.
//
//	P = mean |q|² − σ²,  var P = (σ⁴ + 2σ²P + κP²)/N
func measurePower(total, noise, symbols float32) estimate {
	// κ is the variance of a symbol's own power: 0 for QPSK, which most codes are, and 0.32 for 16QAM.
	const kappa = 0.1
	power := total - noise
	return estimate{power, (noise*noise + 2*noise*max(power, 0) + kappa*power*power) / symbols}
}

// blend weighs this slot's estimate against the last one's, as a Kalman filter does, unless the power has clearly changed:
//
//	P = P′ + (P − P′)·v′/(v + v′),  var P = v·v′/(v + v′)
//
// v′ is the last slot's variance, grown by what may have happened since.
func blend(now, last estimate) estimate {
	const (
		drift      = 0.15 // of a code's power in a slot: most of a 1 dB step of power control
		forgetting = 0.05 // of a slot's variance, which holds an idle code's memory to a few slots
		deviations = 3    // that make a clear change
	)
	if !(last.variance > 0) {
		return now
	}
	grown := last.variance + drift*drift*last.power*last.power + forgetting*now.variance
	change, both := now.power-last.power, now.variance+grown
	if !(change*change < deviations*deviations*both) {
		return now
	}
	share := grown / both
	return estimate{last.power + change*share, now.variance * share}
}

// significant tells a code in use from an idle one. Detecting the idle ones would rebuild the other cells' signal, and cancel that too.
func significant(e estimate) bool {
	const deviations = 2 // which lets one idle code in forty pass
	return e.power*e.power >= deviations*deviations*e.variance
}

// decidable tells whether a code has points of uneven power that stand well apart in the noise. Decisions then
// give its gain far better than its bins' power does.
func decidable(c Code, noise float32) bool {
	// M-QAM at an SINR of 2M decides each axis wrongly about once in a hundred.
	const sinrPerPoint = 2
	return c.Bits > 2 && c.Power > sinrPerPoint*noise*float32(int(1)<<c.Bits)
}

// refit returns the power that best fits a code's bins to its constellation, from its own estimate or from the last slot's.
func (t *CodeTree) refit(c Code, previous float32) float32 {
	power, distance := t.fitToPoints(c, c.Power)
	if previous > 0 {
		if other, otherDistance := t.fitToPoints(c, previous); otherDistance < distance {
			return other
		}
	}
	return power
}

// fitToPoints decides the nearest points d at a guess of the gain, and fits the gain to them by least squares:
//
//	g = Σ Re(q·d*) / Σ |d|²
//
// It returns the power that a few such rounds give, and the last Σ |q − g·d|².
func (t *CodeTree) fitToPoints(c Code, guess float32) (power, distance float32) {
	const rounds = 3
	points, bins := qam.WithBits(c.Bits), t.Measured(c.SF, c.Row)
	gain := float32(math.Sqrt(float64(guess * float32(c.SF))))
	for range rounds {
		var along, energy float32
		distance = 0
		for _, bin := range bins {
			point := points.Nearest(vec.Scaled(1/gain, bin))
			along += real(vec.Times(bin, vec.Conj(point)))
			energy += vec.Norm(point)
			distance += vec.Norm(bin - vec.Scaled(gain, point))
		}
		gain = along / energy
	}
	return gain * gain / float32(c.SF), distance
}

// poolGranted gives the granted codes one power, from all their bins. They have one spreading factor.
func (t *CodeTree) poolGranted(noise float32) {
	var sum, count float32
	for _, c := range t.Codes {
		if c.Granted {
			sum += c.binPower
			count++
		}
	}
	for i, c := range t.Codes {
		if c.Granted {
			t.Codes[i].Power = max(sum/count-noise, 0) / float32(c.SF)
		}
	}
}
