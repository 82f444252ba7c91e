package search

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// phases is a signal with each antenna's sample phases apart, so that the chips of any timing lie side by side.
type phases struct {
	first    int64
	samples  int
	antennas int
	values   []complex64 // [phase][antenna][chip]
}

func (p *phases) planeChips() int { return (p.samples + 1) / cdma.SamplesPerChip }

func (p *phases) load(signal Signal) {
	p.first = signal.First
	p.samples = signal.Len()
	p.antennas = signal.Antennas
	planes := cdma.SamplesPerChip * p.antennas
	p.values = slices.Grow(p.values[:0], planes*p.planeChips())[:planes*p.planeChips()]
	for plane := range min(planes, p.samples*p.antennas) {
		phase := plane / p.antennas
		chips := (p.samples - phase + 1) / cdma.SamplesPerChip
		vec.Gather(p.values[plane*p.planeChips():][:chips], signal.Values[plane:], planes)
	}
}

// chips returns so many of an antenna's, from a sample of the signal on.
func (p *phases) chips(antenna, sample, count int) []complex64 {
	plane := sample%cdma.SamplesPerChip*p.antennas + antenna
	return p.values[plane*p.planeChips()+sample/cdma.SamplesPerChip:][:count]
}
