package cancel

import (
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

func TestEveryNodeIsARowOfTheHadamardTransformAndSpreadingUndoesIt(t *testing.T) {
	chips := signals.Noise(1, cdma.BufferChips)
	for cut := LeastSF; cut <= cdma.PilotChips; cut *= 2 {
		tree := NewCodeTree(cut)
		tree.Load(chips, 0, cdma.BufferChips)
		for sf := cdma.PilotChips; sf >= LeastSF; sf /= 2 {
			bins, want := slices.Clone(chips), vec.Make(cdma.BufferChips/sf)
			fft.Hadamard(bins, sf)
			vec.Scale(bins, bins, 1/sqrt(float32(sf)))
			for row := range sf {
				vec.Gather(want, bins[row:], sf)
				if e := errorDB(tree.Bins(sf, row), want); !(e < -120) {
					t.Fatalf("cut at %d, row %d of %d is off by %.0f dB", cut, row, sf, e)
				}
			}
		}
		again := vec.Make(cdma.BufferChips)
		tree.nodes.spread(again, tree.parents)
		if e := errorDB(again, chips); !(e < -120) {
			t.Errorf("cut at %d, the chips come back off by %.0f dB", cut, e)
		}
	}
}
