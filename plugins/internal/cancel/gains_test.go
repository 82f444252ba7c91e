package cancel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

const testSF, testNoise = 16, 0.5

var testCodes = []signals.Code{{SF: testSF, Row: 3, Bits: 2, Power: 1}, {SF: testSF, Row: 9, Bits: 2, Power: 0.1}, {SF: testSF, Row: 12, Bits: 4, Power: 4}}

// loaded returns a tree on the test's codes in noise, and their chips as they were sent.
func loaded(random *rand.Rand) (tree *CodeTree, sent, received []complex64) {
	sent = signals.Chips(random, cdma.BufferChips, testCodes...)
	received = signals.Noise(random.Uint64(), cdma.BufferChips)
	vec.Scale(received, received, float32(math.Sqrt(testNoise)))
	vec.ScaleAdd(received, sent, 1)
	tree = NewCodeTree(testSF)
	tree.Load(received, 0, cdma.BufferChips)
	tree.measureBins()
	return tree, sent, received
}

func TestTheNoiseIsFoundFromTheIdleCodesAndFromThePilot(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var idle, pilot []float64
	for i := range 300 {
		tree, _, _ := loaded(random)
		fromIdle, ok := tree.idleNoise([]float32{0.7, 1, 2}[i%3] * testNoise)
		fromPilot, whole := tree.pilotNoise()
		if !ok || !whole {
			t.Fatal("there is no estimate")
		}
		idle, pilot = append(idle, float64(fromIdle)/testNoise), append(pilot, float64(fromPilot)/testNoise)
	}
	// Thirteen sixteenths of 2560 bins are idle, and the pilot has six degrees of freedom.
	for name, c := range map[string]struct {
		ratios []float64
		bins   float64
	}{"idle codes": {idle, 2080}, "pilot": {pilot, 6}} {
		mean, deviation := stat.MeanStdDev(c.ratios, nil)
		if want := 1 / math.Sqrt(c.bins); math.Abs(mean-1) > 0.01+3*want/math.Sqrt(300) || math.Abs(deviation/want-1) > 0.2 {
			t.Errorf("%s: %.3f ± %.3f of the true noise, want 1 ± %.3f", name, mean, deviation, want)
		}
	}
}

func TestAPowerIsUnbiasedAndMostIdleCodesAreLeftOut(t *testing.T) {
	const slots = 400
	random := rand.New(rand.NewPCG(2, 2))
	var weak, variances []float64
	idleInUse := 0
	for range slots {
		tree, _, _ := loaded(random)
		tree.estimateGains(testNoise, false)
		weak, variances = append(weak, float64(tree.Find(testSF, 9).Power)), append(variances, float64(tree.Find(testSF, 9).variance))
		for _, row := range []int{1, 2, 4, 5, 6} {
			if tree.Find(testSF, row).Power > 0 {
				idleInUse++
			}
		}
	}
	mean, variance := stat.MeanVariance(weak, nil)
	if stated := stat.Mean(variances, nil); math.Abs(mean-0.1) > 3*math.Sqrt(variance/slots) || math.Abs(variance/stated-1) > 0.3 {
		t.Errorf("a power of 0.1 is found as %.4f, with a variance of %.2g that is stated as %.2g", mean, variance, stated)
	}
	if share := float64(idleInUse) / (5 * slots); share > 0.025 {
		t.Errorf("%.3f of the idle codes pass for used", share)
	}
}

func TestBlendingWeighsByVarianceButNotAcrossAStep(t *testing.T) {
	if got := blend(estimate{0.002, 1}, estimate{0, 0.95}); math.Abs(float64(got.power)-0.001) > 1e-6 || math.Abs(float64(got.variance)-0.5) > 1e-6 {
		t.Errorf("two estimates that are as good give %+v", got)
	}
	if now := (estimate{4, 0.01}); blend(now, estimate{1, 0.01}) != now {
		t.Error("a step of 6 dB is smoothed")
	}
}

// The power of 160 16QAM symbols is off by √(0.32/160), or 4.5%. Their decisions do far better.
func TestDecisionsGiveAGainBetterThanThePowerDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	var powers []float64
	for range 100 {
		tree, _, _ := loaded(random)
		tree.Find(testSF, 12).Bits = 4
		tree.estimateGains(testNoise, false)
		powers = append(powers, float64(tree.Find(testSF, 12).Power)/4)
	}
	if mean, deviation := stat.MeanStdDev(powers, nil); math.Abs(mean-1) > 0.005 || deviation > 0.015 {
		t.Errorf("the power is %.3f ± %.3f of the true one", mean, deviation)
	}
}

func TestEachDetectorLeavesTheErrorThatItStates(t *testing.T) {
	const slots = 50
	errors := map[string]float32{}
	for _, detector := range []string{MMSE, LeastSquares, Matched} {
		random := rand.New(rand.NewPCG(4, 4))
		var stated float32
		for range slots {
			tree, sent, _ := loaded(random)
			for _, c := range testCodes {
				tree.Find(c.SF, c.Row).Power = c.Power
			}
			stated = tree.Detect(testNoise, detector)
			rebuilt := vec.Make(cdma.BufferChips)
			tree.Spread(rebuilt)
			vec.ScaleAdd(rebuilt, sent, -1)
			errors[detector] += vec.Energy(rebuilt) / cdma.BufferChips / slots
		}
		if math.Abs(float64(errors[detector]/stated)-1) > 0.02 {
			t.Errorf("%s leaves %.4f, and states %.4f", detector, errors[detector], stated)
		}
	}
	if !(errors[MMSE] < min(errors[LeastSquares], errors[Matched])) {
		t.Errorf("the errors are %v", errors)
	}
}

func TestExtrinsicChipsHoldNoneOfTheNoiseThatTheyCameFrom(t *testing.T) {
	for extrinsic, want := range map[bool]float64{false: 0.17, true: 0} { // Σ g²/(g² + σ²)/SF
		random := rand.New(rand.NewPCG(5, 5))
		var echo float64
		for range 50 {
			tree, sent, received := loaded(random)
			for _, c := range testCodes {
				tree.Find(c.SF, c.Row).Power = c.Power
			}
			unscrambled := vec.Make(cdma.BufferChips)
			for i := range unscrambled {
				unscrambled[i] = 1
			}
			c, source := &Canceller{ownPilots: true, Chips: received}, &Source{Tree: tree, Wander: NewWander(), Beam: &cdma.Beam{Scrambling: unscrambled}}
			rebuilt := vec.Make(cdma.BufferChips)
			errorPower := tree.Detect(testNoise, MMSE)
			tree.Spread(rebuilt)
			c.Rebuild(rebuilt, source, errorPower, testNoise, extrinsic)
			noise := received
			vec.ScaleAdd(noise, sent, -1)
			vec.ScaleAdd(rebuilt, sent, -1)
			echo += float64(real(vec.Correlate(rebuilt, noise))/vec.Energy(noise)) / 50
		}
		if math.Abs(echo-want) > 0.01 {
			t.Errorf("extrinsic: %v; the error holds %.3f of the noise, want %v", extrinsic, echo, want)
		}
	}
}
