package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

const (
	// tapCost is what a tap must repay at each antenna, in variances of its estimate. 2 would be Akaike's rule;
	// a little more keeps a far, noisy tap from stretching the response.
	tapCost = 2.2
	// leastEvidence is a sum of that over the taps which noise alone does not give. It is empirical.
	leastEvidence = 25
	// With more rows than ampleRows to each unknown, X's columns are nearly orthogonal. It is empirical.
	ampleRows = 4
)

// bestRun returns the run of a support's taps with the greatest sum of evidence, or none if that is too little.
// A tap's evidence is the sum over the antennas of
//
//	|ĥ|² / (the variance of ĥ) − cost
func bestRun(s support, evidence []float32) (run support) {
	var sum, most float32
	start := 0
	for tap, e := range evidence[:s.taps] {
		if sum <= 0 {
			sum = 0
			start = tap
		}
		sum += e
		if sum > most {
			most = sum
			run = support{delay: s.delay + start, taps: tap + 1 - start}
		}
	}
	if most < leastEvidence {
		return support{}
	}
	return run
}

// trim shortens each support to the run of taps that best repays its estimation noise, or to none. Solve again afterwards.
func (f *fit) trim() {
	for stream, s := range f.supports {
		evidence := f.evidence[stream]
		clear(evidence)
		for tap := range s.taps {
			unknown := f.firstUnknown[stream] + tap
			precision := f.precision(unknown)
			for antenna, gains := range f.gains {
				if f.noise[antenna] > 0 {
					evidence[tap] += vec.Norm(gains[unknown])*precision/f.noise[antenna] - tapCost
				}
			}
		}
		f.supports[stream] = bestRun(s, evidence)
	}
}

// precision is the noise over the variance of one unknown: 1/(XᴴX)⁻¹ᵢᵢ. With ample rows, the diagonal will do.
func (f *fit) precision(i int) float32 {
	if f.rows > ampleRows*f.unknowns {
		return real(f.gram[i*f.unknowns+i])
	}
	unit := f.scratch[:f.unknowns]
	clear(unit)
	unit[i] = 1
	f.cholesky.Solve(unit)
	return 1 / real(unit[i])
}

// review is trim for a fit of the training, with ample rows, that has left out some taps of each stream's window.
// It may thus lengthen a support. With x the column of a tap that is left out, and r the residual,
//
//	ĥ ≈ xᴴr/|x|²
//
// It tells whether any support has changed, and whether one has gained more than noise could give.
func (f *fit) review(samples []complex64) (changed, gained bool) {
	for _, evidence := range f.evidence {
		clear(evidence)
	}
	for antenna, noise := range f.noise {
		if noise > 0 {
			f.addEvidence(antenna, f.subtractFrom(f.fitted(samples, antenna), antenna))
		}
	}
	for stream, old := range f.supports {
		window := f.windows[stream]
		run := bestRun(window, f.evidence[stream])
		var added float32
		for delay := run.delay; delay < run.delay+run.taps; delay++ {
			if !old.holds(delay) {
				added += f.evidence[stream][delay-window.delay]
			}
		}
		changed = changed || run != old
		gained = gained || added > leastEvidence
		f.supports[stream] = run
	}
	return changed, gained
}

// addEvidence weighs every tap of the windows, at one antenna.
func (f *fit) addEvidence(antenna int, residual []complex64) {
	f.lags.loadSignal(residual)
	for stream, s := range f.supports {
		window := f.windows[stream]
		sums := f.scratch[:window.taps]
		f.lags.correlate(sums, stream)
		for i, sum := range sums {
			delay := window.delay + i
			// The training has unit magnitude, so |x|² counts the rows that it reaches.
			energy := float32(max(min(f.firstRow+f.rows, delay+f.format.Training)-max(f.firstRow, delay), 1))
			gain := vec.Scaled(1/energy, sum)
			if s.holds(delay) {
				gain = f.tapsOf(f.gains[antenna], stream)[delay-s.delay]
			}
			f.evidence[stream][i] += vec.Norm(gain)*energy/f.noise[antenna] - tapCost
		}
	}
}
