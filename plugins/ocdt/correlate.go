package ocdt

import (
	"math"
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// correlator looks for each stream's training xₛ. Its score at a lag d is the power of the
// correlation over one channel's length L, as a multiple of what other signals alone would give:
//
//	Σₐ Σₗ |Σₙ yₐ[d + l + n]·xₛ*[n]|² / (L·Σₐ Σₙ |yₐ[d + n]|²)
//
// with the antennas first brought to one power. Call search; or fill samples, and call prepare and then best.
type correlator struct {
	format    uplink.Format
	samples   [][]complex64 // y, by antenna
	threshold float32       // a score that noise all but never reaches

	fft             *fft.Plan
	trainingSpectra [][]complex64 // by stream, over the transforms' gain
	sampleSpectra   [][]complex64 // by antenna, each at unit energy
	alive           []bool        // by antenna
	energyBefore    []float64     // of the weighted samples before each
	samplePower     []complex64   // of the weighted samples
	correlation     []complex64
	power           []complex64 // of the correlation at each lag, over all the antennas
}

// peak is a stream's best score, and the lag at which a window of the longest channel gets it.
type peak struct {
	lag    int
	score  float32
	stream int
}

func newCorrelator(f uplink.Format, antennas int) *correlator {
	length := 2*f.Lead() + f.Taps + f.Training
	size := 1 << bits.Len(uint(length-1))
	c := &correlator{
		format:          f,
		samples:         newPlanes(antennas, length),
		threshold:       detectionThreshold(antennas * f.Taps),
		fft:             fft.New(size),
		trainingSpectra: newPlanes(f.Streams, size),
		sampleSpectra:   newPlanes(antennas, size),
		alive:           make([]bool, antennas),
		energyBefore:    make([]float64, length+1),
		correlation:     vec.Make(size),
		power:           vec.Make(2*f.Lead() + f.Taps),
		samplePower:     vec.Make(length),
	}
	for stream, x := range c.trainingSpectra {
		vec.Scale(x[:f.Training], f.Sequence(stream), 1/float32(size))
		c.fft.Forward(x, x)
	}
	return c
}

// detectionThreshold is for a score that sums K terms. In noise each is exponential, so the score has
// the mean 1 and the deviation 1/√K, and a longer tail than a Gaussian's where K is small:
//
//	threshold = 1 + deviations/√K + tail/K
func detectionThreshold(terms int) float32 {
	const deviations, tail = 11, 20 // empirical
	k := float64(terms)
	return float32(1 + deviations/math.Sqrt(k) + tail/k)
}

// lags is how many one call of prepare covers.
func (c *correlator) lags() int { return 2*c.format.Lead() + 1 }

// reader fills each antenna's plane with its samples, from a lag on.
type reader func(planes [][]complex64, lag int)

// search returns the best peak of any stream, among so many lags from the given one, and whether it passes the threshold.
func (c *correlator) search(read reader, from, lags int) (best peak, found bool) {
	for done := 0; done < lags; done += c.lags() {
		read(c.samples, from+done)
		c.prepare()
		for stream := range c.format.Streams {
			p := c.best(stream, min(lags-done, c.lags()))
			if p.score > best.score {
				best = peak{lag: from + done + p.lag, score: p.score, stream: stream}
			}
		}
	}
	return best, best.score > c.threshold
}

// follow is search, over the lags of one call of prepare. It tries one stream first, and the others only if that is weak.
func (c *correlator) follow(read reader, from, stream int) (best peak, found bool) {
	read(c.samples, from)
	c.prepare()
	best = c.best(stream, c.lags())
	if best.score > leadersMargin*c.threshold {
		best.lag += from
		return best, true
	}
	return c.search(read, from, c.lags())
}

// leadersMargin is how many times the threshold a stream must score to be followed alone. A weaker one's peak may be
// moved by the others' signals. It is empirical.
const leadersMargin = 2

// prepare takes in the samples.
func (c *correlator) prepare() {
	energy := c.energyBefore
	clear(c.samplePower)
	for antenna, y := range c.samples {
		weight := 1 / vec.Energy(y)
		c.alive[antenna] = dsp.PositiveFinite(weight)
		if !c.alive[antenna] {
			continue
		}
		spectrum := c.sampleSpectra[antenna]
		weighted := spectrum[:len(y)]
		vec.Scale(weighted, y, float32(math.Sqrt(float64(weight))))
		vec.MulConjAdd(c.samplePower, weighted, weighted)
		clear(spectrum[len(y):])
		c.fft.Forward(spectrum, spectrum)
	}
	var sum float64
	for n, power := range c.samplePower {
		sum += float64(real(power))
		energy[n+1] = sum
	}
}

// best returns a stream's peak among the first lags.
func (c *correlator) best(stream, lags int) (best peak) {
	// Silence is no evidence, so a stretch counts as having at least this share of the mean energy. It is empirical.
	const leastShare = 0.3
	c.correlate(stream)
	taps := c.format.Taps
	training := c.format.Training
	energy := c.energyBefore
	leastEnergy := leastShare * energy[len(energy)-1] * float64(training) / float64(len(energy))

	var sum float64 // of the power over a channel's length
	for _, power := range c.power[:taps-1] {
		sum += float64(real(power))
	}
	for lag := range lags {
		sum += float64(real(c.power[lag+taps-1]))
		heard := energy[lag+training] - energy[lag]
		if heard < leastEnergy {
			heard = leastEnergy
		}
		score := float32(sum / (float64(taps) * heard))
		if score > best.score {
			best = peak{lag: lag, score: score, stream: stream}
		}
		sum -= float64(real(c.power[lag]))
	}
	return best
}

// evidence weighs each tap of a window, for the stream whose peak has just been found. The other signals count as its noise.
func (c *correlator) evidence(out []float32, window support) {
	var antennas float32
	for _, alive := range c.alive {
		if alive {
			antennas++
		}
	}
	heard := float32(c.energyBefore[window.delay+c.format.Training] - c.energyBefore[window.delay])
	clear(out)
	for tap, power := range c.power[window.delay:min(window.delay+window.taps, len(c.power))] {
		out[tap] = antennas * (real(power)/heard - tapCost)
	}
}

// correlate sets the power of a stream's correlation at each lag.
func (c *correlator) correlate(stream int) {
	clear(c.power)
	for antenna, alive := range c.alive {
		if !alive {
			continue
		}
		vec.MulConj(c.correlation, c.sampleSpectra[antenna], c.trainingSpectra[stream])
		c.fft.Inverse(c.correlation, c.correlation)
		lags := c.correlation[:len(c.power)]
		vec.MulConjAdd(c.power, lags, lags)
	}
}
