package ocdt

import (
	"math"
	"math/cmplx"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// carrier is one stream's offset ω, over a burst as it was sent. An offset commutes with the channel, but for
// a phase on each tap, so the stream is received as if it had sent
//
//	x[n]·exp(jω·(n − the training's middle))
type carrier struct {
	omega    float64     // in radians a sample
	training []complex64 // the exponential, over the training
	body     []complex64 // and after it
	whole    []complex64
}

// newCarrier covers so many samples, from the start of the training.
func newCarrier(f uplink.Format, samples int) *carrier {
	whole := vec.Make(samples)
	return &carrier{training: whole[:f.Training], body: whole[f.Training:], whole: whole}
}

// tune sets ω. Each round doubles the part that is filled, so rounding errors grow only with the logarithm of the length.
func (c *carrier) tune(omega float64) {
	if omega == c.omega {
		return
	}
	c.omega = omega
	c.whole[0] = complex64(cmplx.Rect(1, -omega*float64(len(c.training))/2))
	for done := 1; done < len(c.whole); done *= 2 {
		next := c.whole[done:min(2*done, len(c.whole))]
		vec.ScaleComplex(next, c.whole[:len(next)], complex64(cmplx.Rect(1, omega*float64(done))))
	}
}

// turn multiplies samples by the part of the exponential that starts with them.
func (c *carrier) turn(samples, exponential []complex64) {
	if c.omega != 0 {
		vec.Mul(samples, samples, exponential[:len(samples)])
	}
}

// hzPerRadian converts ω, for a stream that has an item a burst.
func hzPerRadian(f uplink.Format, burstRate sdk.Rate) float64 {
	return burstRate.Float() * float64(f.Period) / (2 * math.Pi)
}

// reading is an estimate of ω. Its precision is one over its variance, and 0 if nothing is known.
type reading struct {
	omega, precision float64
}

// deviationsFrom tells how far off an offset is, by this reading.
func (r reading) deviationsFrom(omega float64) float64 {
	return math.Abs(r.omega-omega) * math.Sqrt(r.precision)
}

// and adds a burst's reading to those before it, each by its precision. An oscillator keeps its offset from burst
// to burst, so the old ones are dropped only if the new one belies them.
func (r reading) and(latest reading) reading {
	const (
		kept = 1 - 1.0/64 // of the old precision: some 30 ms, which follows a drifting crystal
		jump = 4.5        // deviations, which chance gives once in 10⁵ bursts
	)
	if latest.precision == 0 {
		return r
	}
	old := kept * r.precision
	difference := reading{omega: latest.omega, precision: old * latest.precision / (old + latest.precision)}
	if difference.deviationsFrom(r.omega) > jump {
		return latest
	}
	precision := old + latest.precision
	return reading{omega: (old*r.omega + latest.precision*latest.omega) / precision, precision: precision}
}

// correction is the offset to undo. It is 0 while chance could have given the reading, since undoing that would only add error.
func (r reading) correction() float64 {
	const significant = 3.5 // deviations, which chance gives once in 2000 bursts
	if r.deviationsFrom(0) < significant {
		return 0
	}
	return r.omega
}

// readOffsets takes a Newton step from each stream's present ω, on the fit's residual r. With u the stream's
// fitted signal at an antenna, over the M rows that it reaches,
//
//	δ = Σₐ Im Σₙ n·r·u*/σ² / J,  J = Σₐ |h|²·M³/(12σ²),  variance = 1/(2J)
//
// The fit has already taken its unknowns' share of the rows out of n·u, and J is less by as much.
func (f *fit) readOffsets(readings []reading, samples []complex64) {
	clear(readings)
	if !f.solved() {
		return
	}
	var slopes, snrs [uplink.MaxStreams]float64
	for antenna, noise := range f.noise {
		if !(noise > 0) {
			continue
		}
		ramped := f.subtractFrom(f.fitted(samples, antenna), antenna)
		vec.Mul(ramped, ramped, f.ramp[:f.rows])
		f.project(f.projection, ramped)
		for stream := range f.supports {
			gains := f.tapsOf(f.gains[antenna], stream)
			slopes[stream] += float64(imag(vec.Correlate(f.tapsOf(f.projection, stream), gains)) / noise)
			snrs[stream] += float64(vec.Energy(gains) / noise)
		}
	}
	// Beyond a quarter of a turn over the training, a step means nothing.
	mostOmega := math.Pi / 2 / float64(f.format.Training)
	for stream, s := range f.supports {
		reached := float64(max(f.firstRow+f.rows-max(s.delay, f.firstRow), 0))
		curvature := snrs[stream] * reached * reached * reached / 12 * (1 - float64(f.unknowns)/float64(f.rows))
		omega := f.carriers[stream].omega + slopes[stream]/curvature
		if s.present() && math.Abs(omega) < mostOmega {
			readings[stream] = reading{omega: omega, precision: 2 * curvature}
		}
	}
}

// retune gives the fit the offsets that its readings show, with the earlier ones. It tells whether one has moved so far
// that the fit should be made again.
func (f *fit) retune(earlier, readings []reading) (moved bool) {
	const harmless = 4 // deviations of one burst's reading, whose error adds only 8 samples' noise to the fit's thousand
	for stream, r := range readings {
		omega := earlier[stream].and(r).correction()
		change := reading{omega: omega, precision: r.precision}
		moved = moved || change.deviationsFrom(f.carriers[stream].omega) > harmless
		f.tune(stream, omega)
	}
	return moved
}

// offsetLag is how many bursts old the offsets are that a fit starts from, so that as many can be fitted at once.
// It is half of the time over which they are averaged.
const offsetLag = 32

// offsetTracker follows each stream's carrier offset, from the training of burst after burst.
type offsetTracker struct {
	latest    [uplink.MaxStreams]reading
	snapshots [offsetLag][uplink.MaxStreams]reading // latest, as each of the last bursts left it
}

// earlier returns the readings up to offsetLag bursts before one.
func (t *offsetTracker) earlier(burst int64) []reading { return t.snapshots[burst%offsetLag][:] }

// learn takes in the readings of the next burst.
func (t *offsetTracker) learn(burst int64, readings []reading) {
	for stream, r := range readings {
		t.latest[stream] = t.latest[stream].and(r)
	}
	t.snapshots[burst%offsetLag] = t.latest
}
