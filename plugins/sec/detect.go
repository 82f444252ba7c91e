package sec

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// decide replaces the bins of each code in use with their posterior means, and returns the power of
// the error in a chip. Where a code is not clearly one constellation, the linear rule applies.
func decide(book *cancel.Book, noise float32) (left float32) {
	for _, c := range book.Codes {
		if c.Power == 0 {
			continue
		}
		if axis, ok := newAxis(c.Bits, c.Power*float32(c.SF), noise); ok && axis.fits(book.Bins(c.SF), c) {
			left += axis.denoise(book.Bins(c.SF), c)
		} else {
			left += book.ShrinkCode(c, noise, "mmse")
		}
	}
	return left
}

// axis is the real or imaginary part of a square constellation in noise. Only the two levels nearest a value count.
type axis struct {
	half  float32 // the distance between levels, over two
	gaps  float32 // between levels
	noise float32 // of a complex bin
}

// newAxis tells whether the levels stand far enough apart for the two nearest to be all that matter.
func newAxis(bits int, power, noise float32) (axis, bool) {
	levels := float32(int(1) << (bits / 2))
	if bits == 0 {
		return axis{}, false
	}
	a := axis{float32(math.Sqrt(float64(1.5 * power / (levels*levels - 1)))), levels - 1, noise}
	return a, bits == 2 || a.half*a.half > 0.6*noise
}

// middle returns the point half-way between the two levels nearest x.
func (a axis) middle(x float32) float32 {
	gap := float32(int32(min(max(x/(2*a.half)+a.gaps/2, 0), a.gaps-0.5)))
	return (2*gap + 1 - a.gaps) * a.half
}

// denoise replaces each of a code's bins with its posterior mean, middle + half·tanh(2·half·(x − middle)/noise),
// and returns the mean posterior variance in a chip.
func (a axis) denoise(bins []complex64, c cancel.Code) (variance float32) {
	parts, slope := kernel.Floats(bins), 2*a.half/a.noise
	for i := 2 * c.Row; i < len(parts); i += 2 * c.SF {
		for j := i; j < i+2; j++ {
			middle := a.middle(parts[j])
			t := tanh(slope * (parts[j] - middle))
			if parts[j] = middle + a.half*t; j >= 2*cdma.PilotChips && j < 2*(cancel.Chips-cdma.PilotChips) {
				variance += 1 - t*t
			}
		}
	}
	return variance * a.half * a.half / cdma.SlotChips
}

// tanh is Padé's approximation, within 0.002.
func tanh(x float32) float32 {
	const limit = 3.6
	if x > limit {
		return 1
	} else if x < -limit {
		return -1
	}
	s := x * x
	return x * (945 + s*(105+s)) / (945 + s*(420+15*s))
}

// fits tells whether a code's bins still lie as near the levels as the noise allows. A user may have changed.
func (a axis) fits(bins []complex64, c cancel.Code) bool {
	var distance float32
	for i := c.Row + cdma.PilotChips; i < len(bins)-cdma.PilotChips; i += c.SF {
		distance += a.distance(real(bins[i])) + a.distance(imag(bins[i]))
	}
	return distance*float32(c.SF)/cdma.SlotChips < 2*a.noise+0.05*a.half*a.half
}

func (a axis) distance(x float32) float32 {
	x -= a.middle(x)
	x = max(x, -x) - a.half
	return x * x
}

// cost is −ln p(x), less ½·ln(π·noise).
func (a axis) cost(x float32) float32 {
	x -= a.middle(x)
	x = max(x, -x)
	// ln(1 + e^−u), for the farther of the two levels, by a parabola.
	farther := max(1-4*a.half*x/a.noise/3.2, 0)
	return (x-a.half)*(x-a.half)/a.noise - math.Ln2*farther*farther
}
