package ocdt

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// trainingEstimator finds a burst's responses from its training: where each stream lies by correlation, and its taps by least squares.
type trainingEstimator struct {
	format     uplink.Format
	correlator *correlator
	fit        *fit
	guesses    []support // by stream: the taps that stand out in the correlation
}

func newTrainingEstimator(f uplink.Format, antennas int) *trainingEstimator {
	return &trainingEstimator{format: f, correlator: newCorrelator(f, antennas), fit: newFit(f, antennas, f.Training), guesses: make([]support, f.Streams)}
}

// estimate writes the responses of a burst whose samples were recorded from first to end.
// It returns their supports, which are good until the next call.
func (e *trainingEstimator) estimate(responses []uplink.Response, samples []complex64, first, end int) []support {
	clear(e.fit.supports)
	for antenna, y := range e.correlator.samples {
		copy(y, samples[antenna*e.format.Span():])
	}
	e.locateAbsent()
	if !e.fitFromGuesses(samples, first, end) {
		e.fitFromWindows(samples, first, end)
	}
	e.fit.report(responses, end)
	return e.fit.supports
}

// fitFromGuesses is the quick way, for when every stream has been found. It fits the taps that stand out, and then those
// that the residual calls for. If that does not settle, it says so and leaves the supports as they were.
func (e *trainingEstimator) fitFromGuesses(samples []complex64, first, end int) (settled bool) {
	const mostRounds = 3 // which cost about as much as one fit of the whole windows
	f := e.fit
	if e.anyAbsent() {
		return false
	}
	copy(f.supports, e.guesses)
	for range mostRounds {
		if !e.fitAmply(samples, first, end) {
			break
		}
		changed, gained := f.review(samples)
		if !changed || !gained && e.fitAmply(samples, first, end) {
			return true
		}
	}
	copy(f.supports, f.windows)
	return false
}

// fitAmply tells whether it has fitted every stream, with rows that would be ample for the whole windows.
func (e *trainingEstimator) fitAmply(samples []complex64, first, end int) bool {
	mostUnknowns := e.format.Streams * mostTaps(e.format)
	if e.anyAbsent() || e.format.Training <= ampleRows*mostUnknowns {
		return false
	}
	e.fitTraining(samples, first, end)
	return e.fit.solved() && e.fit.rows > ampleRows*mostUnknowns
}

// fitFromWindows fits every tap that the streams could have, and then again with those that repay it.
// A weak stream may show only in what the strong ones leave.
func (e *trainingEstimator) fitFromWindows(samples []complex64, first, end int) {
	for found := true; found; found = e.locateAbsent() {
		e.fitTraining(samples, first, end)
		if !e.fit.solved() || !e.anyAbsent() {
			break
		}
		for antenna, y := range e.correlator.samples {
			clear(y)
			copy(y[min(e.fit.firstRow, len(y)):], e.fit.subtractFrom(e.fit.fitted(samples, antenna), antenna))
		}
	}
	e.fit.trim()
	e.fitTraining(samples, first, end)
}

// estimateWithOffsets is estimate, with each stream's carrier offset allowed for. It starts from what earlier bursts
// have shown, and sets this one's readings.
func (e *trainingEstimator) estimateWithOffsets(responses []uplink.Response, readings, earlier []reading, samples []complex64, first, end int) (supports []support) {
	const mostRounds = 4 // a round leaves about a tenth of the error, most of it other streams'
	for stream := range readings {
		e.fit.tune(stream, earlier[stream].correction())
	}
	for range mostRounds {
		supports = e.estimate(responses, samples, first, end)
		e.fit.readOffsets(readings, samples)
		moved := e.fit.retune(earlier, readings)
		if !moved {
			break
		}
	}
	return supports
}

func (e *trainingEstimator) anyAbsent() bool {
	return slices.ContainsFunc(e.fit.supports, func(s support) bool { return !s.present() })
}

// locateAbsent gives the longest support to each absent stream that the correlator finds, and tells whether there was one.
func (e *trainingEstimator) locateAbsent() (found bool) {
	c := e.correlator
	c.prepare()
	for stream, s := range e.fit.supports {
		if s.present() {
			continue
		}
		p := c.best(stream, c.lags())
		if p.score > c.threshold {
			window := support{delay: max(p.lag-uplink.Margin, 0), taps: mostTaps(e.format)}
			e.fit.supports[stream] = window
			e.fit.windows[stream] = window
			c.evidence(e.fit.evidence[stream], window)
			e.guesses[stream] = bestRun(window, e.fit.evidence[stream])
			found = true
		}
	}
	return found
}

// fitTraining fits the recorded samples that come before anyone's payload.
func (e *trainingEstimator) fitTraining(samples []complex64, first, end int) {
	start, _ := earliest(e.fit.supports)
	e.fit.solve(samples, max(start, first), min(start+e.format.Training, end))
}
