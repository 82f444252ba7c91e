package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// The choices of the parameter "weight", beside the patent's weight 1.
const (
	weight2     = "2"
	plainWeight = "plain"
)

// weights separates the streams in each bin. With pₛ the power of stream s that is not yet cancelled,
//
//	wₛ = R⁻¹·hₛ,  R = Σₛ pₛ·(P·hₛhₛᴴ + Cₛ) + σ²I,  P = (N − L + 1)/N
//
// That is the patent's weight 1, equation 27, but for a scale. Weight 2, equation 28, leaves out σ²I. The plain weight
// has P = 1 and no C. Every quantity is a plane of N bins, so that all the bins are solved at once.
//
// It is w* that filters, so the planes hold the conjugate of that system: R* = Rᵀ, and h*.
//
// For each burst call prepare; then, whenever p changes, factor or factorFlat, and solve for each stream.
type weights struct {
	burst      *burst
	rule       string
	transforms *transforms
	window     uplink.Window
	bins       int // N, or the M of coarse.go

	responses  [][]complex64 // −h*: [stream][antenna]
	lags       [][]complex64 // of (P·hhᴴ + C)*: [stream][entry of the lower triangle]
	shares     [][]complex64 // the same by bin, once factor has needed them
	hasShares  bool
	matrix     [][]complex64 // R*, and then its factors: [row][column]
	conjugates [][]complex64 // w*: [stream][antenna]
	covariance covariance
	scratch    []complex64
}

func newWeights(b *burst, rule string, t *transforms) *weights {
	streams := b.format.Streams
	return &weights{
		burst:      b,
		rule:       rule,
		transforms: t,
		responses:  newPlanes(streams*b.antennas, uplink.MaxFFT),
		shares:     newPlanes(streams*triangle(b.antennas), uplink.MaxFFT),
		matrix:     newPlanes(b.antennas*b.antennas, uplink.MaxFFT),
		conjugates: newPlanes(streams*b.antennas, uplink.MaxFFT),
		lags:       newPlanes(streams*triangle(b.antennas), 2*mostTaps(b.format)-1),
		covariance: newCovariance(mostTaps(b.format)),
		scratch:    vec.Make(uplink.MaxFFT),
	}
}

// triangle is the number of entries on and below the diagonal, in so many rows.
func triangle(rows int) int { return rows * (rows + 1) / 2 }

func (w *weights) response(stream, antenna int) []complex64 {
	return w.responses[stream*w.burst.antennas+antenna][:w.bins]
}

func (w *weights) share(stream, i, j int) []complex64 {
	return w.shares[stream*triangle(w.burst.antennas)+triangle(i)+j][:w.bins]
}

// shareLags has lag 0 in its middle. An absent stream has none.
func (w *weights) shareLags(stream, i, j int) []complex64 {
	count := max(2*w.burst.supports[stream].taps-1, 0)
	return w.lags[stream*triangle(w.burst.antennas)+triangle(i)+j][:count]
}

func (w *weights) entry(i, j int) []complex64 {
	return w.matrix[i*w.burst.antennas+j][:w.bins]
}

func (w *weights) conjugate(stream, antenna int) []complex64 {
	return w.conjugates[stream*w.burst.antennas+antenna][:w.bins]
}

// filter is the conjugate, once it has the window's N bins.
func (w *weights) filter(stream, antenna int) []complex64 {
	return w.conjugates[stream*w.burst.antennas+antenna][:w.window.Size]
}

// prepare finds each stream's h on so many bins, and its P·hhᴴ + C, from the burst's responses.
func (w *weights) prepare(window uplink.Window, bins int) {
	b := w.burst
	w.window = window
	w.bins = bins
	blocksInterfere := w.rule != plainWeight && window.Cyclic == 0
	w.hasShares = false
	for stream, s := range b.supports {
		for i := range b.antennas {
			// The conjugate of a spectrum is that of the conjugate taps, backwards.
			reversed := w.scratch[:s.taps]
			for l, gain := range b.taps(stream, i) {
				reversed[s.taps-1-l] = -vec.Conj(gain)
			}
			w.transforms.response(w.response(stream, i), reversed, 1-s.taps)
			for j := 0; j <= i && s.present(); j++ {
				lags := w.shareLags(stream, i, j)
				w.covariance.correlate(lags, b.taps(stream, j), b.taps(stream, i))
				if blocksInterfere {
					addInterference(lags, int(window.Size))
				}
			}
		}
	}
}

// findShares transforms each stream's part of R.
func (w *weights) findShares() {
	for stream, s := range w.burst.supports {
		for i := range w.burst.antennas {
			for j := range i + 1 {
				w.transforms.response(w.share(stream, i, j), w.shareLags(stream, i, j), 1-s.taps)
			}
		}
	}
	w.hasShares = true
}

// factorFlat is factor, where each stream's p is alike in every bin. The streams are then summed by lag, so an entry takes one FFT.
func (w *weights) factorFlat(powers []float32) {
	floor := w.floor()
	middle := mostTaps(w.burst.format) - 1
	sum := w.scratch[:2*middle+1]
	for i := range w.burst.antennas {
		for j := range i + 1 {
			clear(sum)
			for stream, p := range powers {
				lags := w.shareLags(stream, i, j)
				vec.ScaleAdd(sum[middle-len(lags)/2:][:len(lags)], lags, p)
			}
			if i == j {
				sum[middle] += complex(w.loading(i, floor), 0)
			}
			w.transforms.response(w.entry(i, j), sum, -middle)
		}
	}
	w.decompose(floor)
}

// factor builds R from each stream's p in each bin, and factors it.
func (w *weights) factor(powers [][]complex64) {
	if !w.hasShares {
		w.findShares()
	}
	floor := w.floor()
	for i := range w.burst.antennas {
		for j := range i + 1 {
			r := w.entry(i, j)
			if i == j {
				fill(r, complex(w.loading(i, floor), 0))
			} else {
				clear(r)
			}
			for stream, p := range powers {
				vec.MulAdd(r, p[:w.bins], w.share(stream, i, j))
			}
		}
	}
	w.decompose(floor)
}

// floor is the least pivot. It keeps R regular, with no noise or with a dead antenna.
func (w *weights) floor() float32 {
	const share = 1e-6 // of the strongest antenna's signal; about ten times single precision's rounding
	b := w.burst
	var strongest float32
	for antenna := range b.antennas {
		var power float32
		for stream := range b.supports {
			power += vec.Energy(b.taps(stream, antenna))
		}
		strongest = max(strongest, power)
	}
	return share * strongest
}

// loading is what R's diagonal has beside the streams.
func (w *weights) loading(antenna int, floor float32) float32 {
	const floorsForNoNoise = 10 // empirical
	if w.rule == weight2 {
		return floorsForNoNoise * floor
	}
	return w.burst.noise(antenna) + floor
}

// decompose factors R = L·D·Lᴴ in place. It leaves −1/D on the diagonal, −L below it and −Lᴴ above,
// since with those signs every step here and in solve is a product added.
func (w *weights) decompose(floor float32) {
	antennas := w.burst.antennas
	for j := range antennas {
		pivots := w.entry(j, j)
		for bin, d := range pivots {
			pivot := floor
			if real(d) > floor {
				pivot = real(d)
			}
			pivots[bin] = complex(-1/pivot, 0)
		}
		for i := j + 1; i < antennas; i++ {
			below := w.entry(i, j)
			vec.MulConj(w.entry(j, i), pivots, below)
			for k := j + 1; k <= i; k++ {
				vec.MulAdd(w.entry(i, k), below, w.entry(j, k))
			}
			vec.Mul(below, below, pivots)
		}
	}
}

// solve finds one stream's weight.
func (w *weights) solve(stream int) {
	antennas := w.burst.antennas
	x := func(antenna int) []complex64 { return w.conjugate(stream, antenna) }
	// x = −L⁻¹·h*.
	for i := range antennas {
		copy(x(i), w.response(stream, i))
		for j := range i {
			vec.MulAdd(x(i), w.entry(i, j), x(j))
		}
	}
	// x ← −L⁻ᴴ·D⁻¹·x, which is w*.
	for j := antennas - 1; j >= 0; j-- {
		vec.Mul(x(j), x(j), w.entry(j, j))
		for i := j + 1; i < antennas; i++ {
			vec.MulAdd(x(j), w.entry(j, i), x(i))
		}
	}
}

// gains sets the real part of each bin to a stream's wᴴh, and the imaginary part to the noise that
// the weight lets through and R does not know of: σ²·|w|² for weight 2, and otherwise none.
func (w *weights) gains(gains []complex64, stream int) {
	clear(gains)
	product := w.scratch[:w.bins]
	for antenna := range w.burst.antennas {
		x := w.conjugate(stream, antenna)
		vec.MulConj(product, x, w.response(stream, antenna))
		vec.ScaleAdd(gains, product, -1)
		if w.rule == weight2 {
			vec.MulConj(product, x, x)
			vec.ScaleComplexAdd(gains, product, complex(0, w.burst.noise(antenna)))
		}
	}
}

// meanGain returns the mean over the bins of what gains would set.
func (w *weights) meanGain(stream int) complex64 {
	var gain, noise float32
	for antenna := range w.burst.antennas {
		x := w.conjugate(stream, antenna)
		gain -= real(vec.Correlate(x, w.response(stream, antenna)))
		if w.rule == weight2 {
			noise += w.burst.noise(antenna) * vec.Energy(x)
		}
	}
	return vec.Scaled(1/float32(w.bins), complex(gain, noise))
}

// flatten makes a stream's weight and gains what they would be if its own p were flat. A weight that follows
// p's steps would leak the subcarriers into one another. By the matrix inversion lemma, in each bin
//
//	w ← w / (1 + (flat − p)·wᴴh)
func (w *weights) flatten(gains []complex64, stream int, p []complex64, flat float32) {
	const leastDivisor = 1e-3 // in case rounding takes it to zero; empirical
	scales := w.scratch[:w.bins]
	for bin, g := range gains {
		scale := 1 / max(1+(flat-real(p[bin]))*real(g), leastDivisor)
		scales[bin] = complex(scale, 0)
		gains[bin] = complex(scale*real(g), scale*scale*imag(g))
	}
	for antenna := range w.burst.antennas {
		conjugate := w.conjugate(stream, antenna)
		vec.Mul(conjugate, conjugate, scales)
	}
}

// apply sets out = wᴴy in each bin, for one stream. y is by antenna.
func (w *weights) apply(out []complex64, y [][]complex64, stream int) {
	vec.Mul(out, w.filter(stream, 0), y[0][:len(out)])
	for antenna := 1; antenna < len(y); antenna++ {
		vec.MulAdd(out, w.filter(stream, antenna), y[antenna][:len(out)])
	}
}
