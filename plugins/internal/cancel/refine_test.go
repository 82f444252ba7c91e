package cancel

import (
	"math/rand/v2"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// 2560 chips give each finger to 1/2560 of a sample's power. That is mostly the noise here.
func TestTheErrorOfAResponseIsFoundFromTheResidual(t *testing.T) {
	random, g := rand.New(rand.NewPCG(1, 1)), newGrid(cdma.WindowAround(16, 24, 1, cdma.WCDMA))
	chips, want, got := signals.Noise(1, cdma.BufferChips), echoes(random, g.window), vec.Make(g.window.Fingers())
	vec.Scale(want, want, 0.5/sqrt(vec.Energy(want)))
	chance := float32(len(got)) / cdma.SlotChips
	residual := loadedBuffer(g, signals.Noise(3, testSamples))
	if responseError(got, residual, chips, testStart) && vec.Energy(got) > 0.2*chance {
		t.Errorf("noise alone gives a change of energy %v", vec.Energy(got))
	}
	response := g.newFilter()
	g.transform(response, want)
	residual.add(chips, testStart, response)
	found := responseError(got, residual, chips, testStart)
	vec.ScaleAdd(got, want, -1)
	if !found || vec.Energy(got) > 1.1*chance {
		t.Errorf("the error is %v, of a change of energy %v", vec.Energy(got), vec.Energy(want))
	}
}
