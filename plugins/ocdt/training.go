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
}

func newTrainingEstimator(f uplink.Format, antennas int) *trainingEstimator {
	return &trainingEstimator{format: f, correlator: newCorrelator(f, antennas), fit: newFit(f, antennas, f.Training)}
}

// estimate writes the responses of a burst whose samples were recorded from first to end.
// It returns their supports, which are good until the next call.
func (e *trainingEstimator) estimate(responses []uplink.Response, samples []complex64, first, end int) []support {
	clear(e.fit.supports)
	for antenna, y := range e.correlator.samples {
		copy(y, samples[antenna*e.format.Span():])
	}
	// A weak stream may show only in what the strong ones leave.
	for {
		found := e.locateAbsent()
		if !found {
			break
		}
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
	e.fit.report(responses, end)
	return e.fit.supports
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
			e.fit.supports[stream] = support{delay: max(p.lag-uplink.Margin, 0), taps: mostTaps(e.format)}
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
