package grake

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

type selectBlock struct {
	_          struct{}          `help:"Chooses the fingers."`
	Covariance sdk.In[complex64] `port:"covariance" kind:"grake.covariance"`
	channel
	Fingers sdk.Out[uint8] `port:"fingers" kind:"grake.fingers" help:"each slot: 1 for each candidate that is chosen"`
	Rule    string         `param:"rule" default:"all" choices:"all,paths" help:"every candidate, or the peaks of the delay profile"`

	profile []float32
}

func (b *selectBlock) Init(sdk.Env) error {
	window, err := covarianceWindow(&b.Covariance)
	if err != nil {
		return err
	}
	b.Fingers.Format, b.profile = window.Format(), make([]float32, window.Delays)
	return b.prepare(window)
}

func (b *selectBlock) Work() error {
	if b.ended() || b.Covariance.Len() == 0 {
		return nil
	}
	b.advance()
	b.Covariance.Consume(1)
	chosen := b.Fingers.Produce(1)
	delayProfile(b.profile, b.net)
	strongest := slices.Max(b.profile)
	for f := range chosen {
		if chosen[f] = 0; b.Rule == "all" || isPath(b.profile, f/b.window.Antennas, strongest) {
			chosen[f] = 1
		}
	}
	return nil
}

// delayProfile sums the power at each delay over the streams and antennas.
func delayProfile(profile []float32, net [][]complex64) {
	clear(profile)
	for _, c := range net {
		for f, value := range c {
			profile[f*len(profile)/len(c)] += kernel.Norm(value)
		}
	}
}

// isPath tells whether a delay is a peak of the profile that stands above the pulse's side lobes.
func isPath(profile []float32, d int, strongest float32) bool {
	const sideLobes = 0.05
	return profile[d] > sideLobes*strongest && (d == 0 || profile[d] > profile[d-1]) && (d == len(profile)-1 || profile[d] >= profile[d+1])
}
