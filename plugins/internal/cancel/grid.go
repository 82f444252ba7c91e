package cancel

import (
	"math"
	"math/bits"

	"github.com/flowrun-dsp/flowrun/core/dsp/fft"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// grid is the frequencies at which a canceller works: those of a block of N chips, or 2N samples.
//
// Both standards' pulses end within 5/8 of the chip rate, so only 5N/8 bins on each side of the carrier hold any signal.
// Two sample bins that are N apart fall on one chip bin. That happens to the outer N/4 of each side.
type grid struct {
	window cdma.Window
	chips  int // N
	guard  int // the chips at either end of a block that a circular convolution spoils
	side   int // 5N/8

	chipPlan, samplePlan   *fft.Plan
	chipTaper, sampleTaper taper
	wide                   []complex64 // scratch: the samples of a block on one antenna, or their spectrum
}

// filter is a response, or a set of weights, on a grid: for each antenna the bins from −5N/8 to 5N/8.
type filter []complex64

func newGrid(window cdma.Window) *grid {
	const (
		leastGuard     = 40 // chips, over which an equaliser's tails die away
		guardsInABlock = 8  // at least, so that the two guards waste a quarter at most
	)
	guard := max(window.Delays/cdma.SamplesPerChip, leastGuard)
	chips := 1 << bits.Len(uint(guardsInABlock*guard-1))
	return &grid{
		window:      window,
		chips:       chips,
		guard:       guard,
		side:        5 * chips / 8,
		chipPlan:    fft.New(chips),
		samplePlan:  fft.New(cdma.SamplesPerChip * chips),
		chipTaper:   newTaper(1),
		sampleTaper: newTaper(cdma.SamplesPerChip),
		wide:        vec.Make(cdma.SamplesPerChip * chips),
	}
}

// hop is the chips from one block to the next.
func (g *grid) hop() int { return g.chips - 2*g.guard }

func (g *grid) newFilter() filter { return vec.Make(2 * g.side * g.window.Antennas) }

// band returns a filter's bins on one antenna.
func (g *grid) band(f filter, antenna int) []complex64 { return f[antenna*2*g.side:][:2*g.side] }

// sides returns the bins below the carrier, and those from it up. It serves a band, and the spectrum of a block's chips or samples.
func (g *grid) sides(spectrum []complex64) (below, above []complex64) {
	if len(spectrum) == 2*g.side {
		return spectrum[:g.side], spectrum[g.side:]
	}
	return spectrum[len(spectrum)-g.side:], spectrum[:g.side]
}

// place is where a delay of the window lies in a block, counted from its start and round its end.
func (g *grid) place(delay int) int { return (g.window.First + delay) & (len(g.wide) - 1) }

// transform sets f to the spectrum of a response on the window's fingers.
func (g *grid) transform(f filter, fingers []complex64) {
	for antenna := range g.window.Antennas {
		clear(g.wide)
		for delay := range g.window.Delays {
			g.wide[g.place(delay)] = fingers[delay*g.window.Antennas+antenna]
		}
		g.samplePlan.Forward(g.wide, g.wide)
		below, above := g.sides(g.wide)
		band := g.band(f, antenna)
		copy(band, below)
		copy(band[g.side:], above)
	}
}

// toFingers undoes transform, and drops what lies outside the window.
func (g *grid) toFingers(fingers []complex64, f filter) {
	for antenna := range g.window.Antennas {
		clear(g.wide)
		below, above := g.sides(g.wide)
		band := g.band(f, antenna)
		copy(below, band)
		copy(above, band[g.side:])
		g.samplePlan.Inverse(g.wide, g.wide)
		for delay := range g.window.Delays {
			fingers[delay*g.window.Antennas+antenna] = vec.Scaled(1/float32(len(g.wide)), g.wide[g.place(delay)])
		}
	}
}

// taperChips is the part of a guard over which a block fades in or out. A sudden edge would have energy beyond the pulse's
// band, which no cell's chips can cancel, and on which an equaliser rings.
const taperChips = 16

// taper is a raised cosine.
type taper struct{ rise, fall []complex64 }

func newTaper(perChip int) (t taper) {
	length := float64(taperChips * perChip)
	for i := range taperChips * perChip {
		t.rise = append(t.rise, complex(float32(1-math.Cos(math.Pi*float64(i)/length))/2, 0))
		t.fall = append(t.fall, 1-t.rise[i])
	}
	return t
}

func (t taper) apply(block []complex64) {
	head, tail := block[:len(t.rise)], block[len(block)-len(t.fall):]
	vec.Mul(head, head, t.rise)
	vec.Mul(tail, tail, t.fall)
}
