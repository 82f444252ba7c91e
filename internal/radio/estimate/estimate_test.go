package estimate

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

const testDelays = 48

func pulse(samples float64) float64 { return fir.RaisedCosine(samples/2, 0.22) }

var testConfig = Config{Transmitters: 1, Delays: testDelays, Antennas: 1, Back: 45, Ahead: 30, Pulse: pulse}

// path fades as a sum of tones from evenly spaced angles, which is Clarke's model.
type path struct {
	delay, amplitude float64
	doppler          float64 // turns a slot
}

// channel gives each slot's true response, and its correlation with noise of unit power.
type channel struct {
	paths  []path
	random *rand.Rand
	phases [][]float64
}

const tones = 31

func newChannel(paths ...path) *channel {
	c := &channel{paths: paths, random: rand.New(rand.NewPCG(1, 2))}
	for range paths {
		phases := make([]float64, tones)
		for i := range phases {
			phases[i] = c.random.Float64()
		}
		c.phases = append(c.phases, phases)
	}
	return c
}

func (c *channel) slot(slot int) (response, raw []complex64) {
	response = make([]complex64, testDelays)
	for i, p := range c.paths {
		gain := complex(p.amplitude, 0)
		if p.doppler > 0 {
			gain = 0
			for k, phase := range c.phases[i] {
				turns := p.doppler*math.Cos(2*math.Pi*(float64(k)+0.25)/tones)*float64(slot) + phase
				gain += cmplx.Rect(p.amplitude/math.Sqrt(tones), 2*math.Pi*turns)
			}
		}
		for d := range response {
			response[d] += complex64(gain * complex(pulse(float64(d)-p.delay), 0))
		}
	}
	// White noise through the matched filter has the pulse as its autocorrelation.
	const reach = 16
	white, taps := make([]complex64, testDelays+2*reach), make([]float32, 2*reach+1)
	for i := range white {
		white[i] = complex(float32(c.random.NormFloat64()), float32(c.random.NormFloat64()))
	}
	for k := range taps {
		taps[k] = float32(fir.RootRaisedCosine(float64(k-reach)/2, 0.22) / 2)
	}
	raw = slices.Clone(response)
	fir.RealAdd(vec.Floats(raw), vec.Floats(white), taps, 2)
	return response, raw
}

// follow returns the tracker after so many slots, and the mean energy of its error once it has filled.
func follow(c *channel, slots int) (*Tracker, float64) {
	tracker, estimate := NewTracker(testConfig), vec.Make(testDelays)
	var responses [][]complex64
	var miss float64
	for slot := range slots {
		response, raw := c.slot(slot)
		responses = append(responses, response)
		tracker.Push(raw)
		if slot >= testConfig.span() {
			tracker.Estimate(estimate, testConfig.Ahead)
			vec.ScaleAdd(estimate, responses[slot-testConfig.Ahead], -1)
			miss += float64(vec.Energy(estimate)) / float64(slots-testConfig.span())
		}
	}
	return tracker, miss
}

func TestPathsAreFoundBetweenTheSamples(t *testing.T) {
	tracker, _ := follow(newChannel(path{delay: 12.25, amplitude: 10}, path{delay: 15.5, amplitude: 4}, path{delay: 33.875, amplitude: 2}), 150)
	for _, want := range []float64{12.25, 15.5, 33.875} {
		if !slices.ContainsFunc(tracker.Paths(), func(d float64) bool { return math.Abs(d-want) <= 1.0/gridSteps }) {
			t.Errorf("the paths are %v, with none at %v", tracker.Paths(), want)
		}
	}
	if len(tracker.Paths()) > 4 {
		t.Errorf("three paths give %v", tracker.Paths())
	}
}

func TestTheDopplerSpreadIsFoundWithinAStep(t *testing.T) {
	for _, want := range []float64{0.02, 0.06, 0.15} {
		tracker, _ := follow(newChannel(path{12, 10, want}, path{20, 7, want}), 300)
		if ratio := tracker.Doppler() / want; ratio < 1/1.5 || ratio > 1.5 {
			t.Errorf("a spread of %v is found as %v", want, tracker.Doppler())
		}
	}
}

// A raw correlation has a unit of noise at each delay. A path's shape has an energy of 1.89 samples, and an ideal
// filter for a spread f keeps 2f of its noise. The model's spectrum is wider, and the paths must be found too.
func TestTheErrorIsNearThatOfKnownPathsAndAnIdealFilter(t *testing.T) {
	const doppler, paths, pathEnergy = 0.06, 2, 1.89
	_, miss := follow(newChannel(path{12, 10, doppler}, path{20.5, 7, doppler}), 1000)
	ideal := paths * pathEnergy * 2 * doppler
	if excess := dsp.DB(miss / ideal); excess < -1 || excess > 4 {
		t.Errorf("the error is %.1f dB over the ideal, and %.1f dB under the raw one", excess, dsp.DB(testDelays/miss))
	}
}

func TestTheSmootherIsTheWienerFilter(t *testing.T) {
	const slots, snr = 20, 5
	search := newDopplerSearch(slots, 1)
	between := func(a, b int) float64 { return snr * correlation(dopplerTurns(search.index)*float64(a-b)) }
	for _, wanted := range []int{0, 7, slots} {
		covariance, target := mat.NewDense(slots, slots, nil), mat.NewVecDense(slots, nil)
		for i := range slots {
			for j := range slots {
				covariance.Set(i, j, between(i, j))
			}
			covariance.Set(i, i, snr+1)
			target.SetVec(i, between(i, wanted))
		}
		var want mat.VecDense
		if err := want.SolveVec(covariance, target); err != nil {
			t.Fatal(err)
		}
		s := newSmoother(slots)
		for i, got := range s.design(search, snr, slots, wanted) {
			if !(math.Abs(float64(got)-want.AtVec(i)) < 1e-6) {
				t.Errorf("for slot %d, weight %d is %v, want %v", wanted, i, got, want.AtVec(i))
			}
		}
	}
}

func TestNoisePassesItsCeilingAboutOnceIn700(t *testing.T) {
	for _, n := range []int{1, 4, 12, 48} {
		if chance := (distuv.Gamma{Alpha: float64(n), Beta: float64(n)}).Survival(noiseCeiling(n)); chance < 1.0/900 || chance > 1.0/600 {
			t.Errorf("the mean of %d passes once in %.0f", n, 1/chance)
		}
	}
}

func TestAnOutageIsErasedAndAFadeIsNot(t *testing.T) {
	const gone, back = 100, 160
	for name, c := range map[string]struct {
		amplitude func(slot int) float64
		erased    bool
	}{
		"outage": {func(slot int) float64 { return map[bool]float64{false: 20}[slot >= gone && slot < back] }, true},
		"fade":   {func(slot int) float64 { return 20 * math.Pow(0.97, float64(slot)) }, false},
	} {
		follower, air, estimate := NewFollower(testConfig), newChannel(path{delay: 12}), vec.Make(testDelays)
		for slot := range 250 {
			air.paths[0].amplitude = c.amplitude(slot)
			_, raw := air.slot(slot)
			follower.Add(raw)
			taken := slot - testConfig.Ahead
			if taken < 0 {
				continue
			}
			present := follower.Take(estimate)
			nearAnEdge := taken == gone-1 || taken == back
			if want := !c.erased || taken < gone || taken >= back; present != want && !nearAnEdge {
				t.Errorf("%s: slot %d is present: %v", name, taken, present)
			}
		}
	}
}
