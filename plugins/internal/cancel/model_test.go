package cancel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// pulseNoise returns white noise of unit power behind the matched filter.
func pulseNoise(seed uint64, g *grid) []complex64 {
	white, w := signals.Noise(seed, (testSamples+len(g.wide))*g.window.Antennas), g.window
	density, root := g.band(noiseDensity(g), 0), g.newFilter()
	for i, value := range density {
		root[i] = complex(sqrt(real(value)), 0)
	}
	taps, noise := vec.Make(w.Fingers()), vec.Make(testSamples*w.Antennas)
	g.toFingers(taps, root)
	vec.Scale(taps, taps, 1/sqrt(vec.Energy(taps)))
	for d := range w.Delays {
		vec.ScaleComplexAdd(noise, white[d*w.Antennas:][:len(noise)], taps[d*w.Antennas])
	}
	return noise
}

// The reference is the SDK's equaliser in time, which a Cholesky factorisation gives. It has fewer taps, so it can only be worse.
func TestTheEqualiserLeavesTheErrorThatItStatesAndMatchesOneInTime(t *testing.T) {
	scales := []float64{1, 0.5, 0.03}
	for antennas := 1; antennas <= 4; antennas++ {
		random, w := rand.New(rand.NewPCG(7, uint64(antennas))), cdma.WindowAround(16, 24, antennas, cdma.WCDMA)
		g := newGrid(w)
		m, reference := newModel(g, 2), cdma.NewCovarianceModel(w, w, []int{1, 1})
		samples, wanted := pulseNoise(1, g), signals.Noise(2, cdma.BufferChips)
		vec.Scale(samples, samples, sqrt(float32(scales[2])))
		for k, chips := range [][]complex64{wanted, signals.Noise(3, cdma.BufferChips)} {
			response := echoes(random, w)
			m.setResponse(k, response)
			reference.SetBeam(k, 0, response)
			vec.Scale(chips, chips, sqrt(float32(scales[k])))
			convolve(samples, chips, response, w)
		}
		if !m.factor(scales) || !reference.Factor(scales) {
			t.Fatal("there is no factorisation")
		}
		weights, got := g.newFilter(), vec.Make(cdma.SlotChips)
		stated := dsp.DB(float64(m.weights(weights, 0) - 1))
		loadedBuffer(g, samples).combine(got, 0, weights)
		measured, inTime := errorDB(got, inner(wanted)), dsp.DB(float64(reference.Weights(vec.Make(w.Fingers()), 0)-1))
		if math.Abs(measured-stated) > 0.3 || stated > inTime+0.1 || stated < inTime-0.5 {
			t.Errorf("%d antennas: the error is %.2f dB and is stated as %.2f; in time it is %.2f", antennas, measured, stated, inTime)
		}
		var passed float64
		for term, scale := range scales {
			passed += scale * m.passes(weights, term)
		}
		if byTerms := dsp.DB(passed - 1); math.Abs(byTerms-stated) > 0.01 {
			t.Errorf("%d antennas: the terms let through an error of %.2f dB, and the whole %.2f", antennas, byTerms, stated)
		}
	}
}
