package ocdt

import (
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// The less noise a weight is told of, the longer it rings.
func TestFewerBinsServeOnlyWhereTheyGiveTheSameSymbols(t *testing.T) {
	window := uplink.Window{Size: 2048, Head: 128, Tail: 128}
	for noise, wantCoarse := range map[float32]bool{0.3: true, 1e-4: false} {
		for seed := range uint64(8) {
			l := newLink(t, seed, 4096, 8)
			for i := range l.responses {
				l.responses[i].Noise = noise
			}
			got := l.detect(plainWeight, window.Size, window.Head)
			want := newEqualiser(&l.burst, plainWeight)
			want.begin(window)
			want.weights.prepare(window, want.size)
			want.detect(want.streams)
			if coarse := got.weights.bins < got.size; coarse != wantCoarse {
				t.Errorf("seed %d: with a noise of %g the weights have %d bins", seed, noise, got.weights.bins)
			}
			for i, s := range want.streams {
				vec.ScaleAdd(s.soft, got.streams[i].soft, -1)
				if share := vec.Energy(s.soft) / float32(len(s.soft)) / s.variance[0]; !(share < 0.005) {
					t.Errorf("seed %d: with a noise of %g, stream %d moves by %.4f of its variance", seed, noise, i, share)
				}
			}
		}
	}
}
