package sec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

var hsdpa = cdma.Plan{Streams: 1, Codes: 1, SF: 16}

// inNoise returns a tree on chips in noise of unit power.
func inNoise(sent []complex64, seed uint64) *cancel.CodeTree {
	received := signals.Noise(seed, cdma.BufferChips)
	vec.ScaleAdd(received, sent, 1)
	tree := cancel.NewCodeTree(hsdpa.SF)
	tree.Load(received, 0, cdma.BufferChips)
	return tree
}

func TestSpreadingFactorsAndModulationsAreFoundBlindly(t *testing.T) {
	sent := []signals.Code{
		{SF: 4, Row: 3, Bits: 2, Power: 10},
		{SF: 16, Row: 1, Bits: 4, Power: 10},
		{SF: 16, Row: 5, Bits: 6, Power: 40},
		{SF: 64, Row: 34, Bits: 2, Power: 1},
		{SF: 128, Row: 6, Bits: 2, Power: 1},
	}
	for seed := range uint64(20) {
		tree := inNoise(signals.Chips(rand.New(rand.NewPCG(seed, 1)), cdma.BufferChips, sent...), seed)
		found := new(classifier).classify(tree, 1, hsdpa, nil)
		for _, want := range sent {
			if !slices.Contains(found, cancel.Code{SF: want.SF, Row: want.Row, Bits: want.Bits}) {
				t.Errorf("seed %d: %+v is not found", seed, want)
			}
		}
		// The codes cut the tree, so each longest code lies under just one.
		for row := range cdma.PilotChips {
			above := slices.DeleteFunc(slices.Clone(found), func(c cancel.Code) bool { return row%c.SF != c.Row })
			if len(above) != 1 {
				t.Fatalf("seed %d: row %d lies under %+v", seed, row, above)
			}
		}
	}
}

func TestAGrantedCodeKeepsItsPlaceWhateverItLooksLike(t *testing.T) {
	grant := cdma.Grant{Code: 12, Bits: 2} // row 3
	tree := inNoise(signals.Chips(rand.New(rand.NewPCG(1, 1)), cdma.BufferChips, signals.Code{SF: 4, Row: 3, Bits: 2, Power: 10}), 1)
	if found := new(classifier).classify(tree, 1, hsdpa, []cdma.Grant{grant}); !slices.Contains(found, cancel.Code{SF: 16, Row: 3}) {
		t.Errorf("it finds %+v", found)
	}
}

// The MMSE of QPSK at an SNR s is 1 − E tanh(s + √s·n), for a standard normal n. A linear detector's is 1/(1 + s).
func TestSoftDecisionsReachTheMMSEOfQPSKAndStateIt(t *testing.T) {
	const slots, sf, row = 200, 16, 7
	for _, snr := range []float64{1, 4} {
		want := 1.0
		for n, step := -8.0, 0.01; n < 8; n += step {
			want -= step * math.Exp(-n*n/2) / math.Sqrt(2*math.Pi) * math.Tanh(snr+math.Sqrt(snr)*n)
		}
		code, random := signals.Code{SF: sf, Row: row, Bits: 2, Power: float32(snr) / sf}, rand.New(rand.NewPCG(2, 2))
		var left, stated float64
		for slot := range uint64(slots) {
			sent := signals.Chips(random, cdma.BufferChips, code)
			tree, truth := inNoise(sent, slot), cancel.NewCodeTree(sf)
			truth.Load(sent, 0, cdma.BufferChips)
			*tree.Find(sf, row) = cancel.Code{SF: sf, Row: row, Bits: 2, Power: code.Power}
			stated += float64(new(decider).decide(tree, cancel.NewWander(), 1)/code.Power) / slots
			for i, bin := range tree.Bins(sf, row) {
				left += float64(vec.Norm(bin-truth.Bins(sf, row)[i])/code.Power) / cdma.BufferChips / slots
			}
		}
		if math.Abs(left/want-1) > 0.05 || math.Abs(stated/want-1) > 0.05 {
			t.Errorf("at an SNR of %v it leaves %.4f and states %.4f, want %.4f", snr, left, stated, want)
		}
	}
}

func TestACodeThatNoLongerFitsItsConstellationGetsTheLinearRule(t *testing.T) {
	const sf, row, snr = 16, 7, 1000
	tree := inNoise(signals.Chips(rand.New(rand.NewPCG(3, 3)), cdma.BufferChips, signals.Code{SF: sf, Row: row, Bits: 4, Power: snr / sf}), 1)
	*tree.Find(sf, row) = cancel.Code{SF: sf, Row: row, Bits: 2, Power: snr / sf}
	if got, want := new(decider).decide(tree, cancel.NewWander(), 1), 1.0/sf; math.Abs(float64(got)/want-1) > 0.01 {
		t.Errorf("it states an error of %v, want %v", got, want)
	}
}

func TestAPartIsTheCodesOfAtLeastTheMeanPower(t *testing.T) {
	codes := []cancel.Code{{Power: 1}, {Power: 0}, {Power: 6}, {Power: 2}, {Power: 3}}
	if spared := spareWeaker(codes); spared != 3 || !slices.Equal(codes, []cancel.Code{{}, {}, {Power: 6}, {}, {Power: 3}}) {
		t.Errorf("it spares %v, and leaves %+v", spared, codes)
	}
}
