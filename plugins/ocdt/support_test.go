package ocdt

import (
	"math"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

func TestAnEchoThatTheOtherStreamHidesIsFoundInTheResidual(t *testing.T) {
	const seed, taps, echoTap, echo, noiseLeft = 5, 7, 10, 0.02, 0.01 // the echo is 34 dB down, and the noise 50
	l := newLink(t, seed, 64, taps)
	vec.ScaleAdd(l.samples, signals.Noise(seed, len(l.samples)), -(1-noiseLeft)*float32(math.Sqrt(linkNoise)))
	training := l.format.Sequence(0)
	for antenna := range l.antennas {
		vec.ScaleAdd(l.antenna(antenna)[l.supports[0].delay+echoTap:][:len(training)], training, echo)
	}
	e := newTrainingEstimator(l.format, l.antennas)
	got := make([]uplink.Response, len(l.responses))
	supports := e.estimate(got, l.samples, 0, l.format.Span())

	echoDelay := l.supports[0].delay + echoTap
	if !e.guesses[0].present() || e.guesses[0].holds(echoDelay) || !supports[0].holds(echoDelay) {
		t.Fatalf("the echo at %d is guessed within %v, and fitted within %v", echoDelay, e.guesses[0], supports[0])
	}
	standardError := noiseLeft * math.Sqrt(linkNoise/float64(len(training)))
	for antenna, r := range got[:l.antennas] {
		gain := r.Gain[echoDelay-supports[0].delay]
		if math.Sqrt(float64(vec.Norm(gain-echo))) > 4*standardError {
			t.Errorf("at antenna %d the echo is %.5f, want %g", antenna, gain, echo)
		}
	}
}
