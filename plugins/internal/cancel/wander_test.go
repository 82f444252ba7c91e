package cancel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

func TestThePolynomialsAreOrthonormal(t *testing.T) {
	for j := range polynomials {
		for k, c := range analyse(&polynomials[j]) {
			if want := float64(1 - min(max(j-k, k-j), 1)); math.Abs(float64(c)-want) > 1e-4 {
				t.Errorf("degrees %d and %d have the product %g", j, k, c)
			}
		}
	}
}

// A line leaves the noise of its two coefficients in ten. A random walk far over the noise leaves nearly all of it.
func TestTheSmootherLeavesTheNoiseOfOnlyWhatMovesAndStatesIt(t *testing.T) {
	const noise, slots = 1e-4, 400
	for _, c := range []struct {
		name        string
		slope, step float64
		least, most float64 // of the error, over the noise
	}{
		{"still", 0, 0, 0, 0.02},
		{"a line", 0.01, 0, 0.1, 0.45},
		{"a walk", 0, 0.1, 0.85, 1.1},
	} {
		random, s := rand.New(rand.NewPCG(1, 1)), smoother{tried: hypotheses}
		var errors, stated float64
		for range slots {
			var truth, seen trajectory
			slope, walk := c.slope*random.NormFloat64(), 0.0
			for i := range truth {
				walk += c.step * random.NormFloat64()
				truth[i] = float32(slope*(float64(i)-4.5) + walk)
				seen[i] = truth[i] + float32(math.Sqrt(noise)*random.NormFloat64())
			}
			s.weigh(&seen, noise)
			got, variance := s.smooth(&seen, noise)
			s.habit.learn(&s.posterior)
			stated += float64(variance) / noise / slots
			for i := range got {
				errors += math.Pow(float64(got[i]-truth[i]), 2) / noise / slots / cdma.SlotPilots
			}
		}
		if errors < c.least || errors > c.most || math.Abs(stated-errors) > 0.1 {
			t.Errorf("%s: the error is %.2f of the noise, and is stated as %.2f", c.name, errors, stated)
		}
	}
}

func TestACodesOwnDecisionsDoNotTurnIt(t *testing.T) {
	undone := func(ownError float32) (phases trajectory) {
		w := NewWander()
		w.pilotPrecision = 1e4
		symbols, decisions := vec.Make(cdma.SlotPilots), vec.Make(cdma.SlotPilots)
		for i := range symbols {
			w.pilot[1][i] = 0.3 * float32(math.Sin(float64(i*i)))
			decisions[i] = 1
			symbols[i] = complex(1, w.pilot[1][i])
		}
		symbols[4] += complex(0, ownError)
		w.Observe(Code{SF: cdma.PilotChips, Row: 7}, symbols, decisions, 1e4)
		w.estimate(1e-2)
		turns := slices.Clone(decisions)
		w.leaveOut(turns, cdma.PilotChips, 7)
		if moved := imag(w.gains[4]) - w.pilot[1][4]; math.Abs(float64(moved-ownError*2/3)) > 0.005 {
			t.Errorf("a code with twice the pilot's precision moves the cell's gain by %.3f of its %.3f", moved, ownError)
		}
		for i, turn := range turns {
			phases[i] = imag(turn / w.gains[i])
		}
		return phases
	}
	clean, spoilt := undone(0), undone(0.1)
	if change := math.Abs(float64(spoilt[4] - clean[4])); change > 1e-3 {
		t.Errorf("a symbol's own error of 0.1 turns it by %.4f", change)
	}
}
