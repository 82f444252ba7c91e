package sec

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// detect replaces the bins of each code in use with its estimate, and returns the power of the error in a chip.
func detect(book *cancel.Book, noise float32, method string) (left float32) {
	if method != "soft" {
		left = linearError(book.Codes, noise, method)
	}
	for _, c := range book.Codes {
		if c.Power == 0 {
			continue
		}
		bins, power := book.Bins(c.SF), c.Power*float32(c.SF)
		if axis, ok := newAxis(c.Bits, power, noise); ok && method == "soft" && axis.fits(bins, c) {
			left += axis.denoise(bins, c)
			continue
		}
		gain := linearGain(power, noise, method)
		for i := c.Row; i < len(bins); i += c.SF {
			bins[i] = kernel.Scaled(gain, bins[i])
		}
		if method == "soft" {
			left += gain * noise / float32(c.SF)
		}
	}
	return left
}

// linearGain is what a linear detector, followed by the code's gain, makes of a bin of the given
// power. MMSE shrinks by g²/(g² + σ²), least squares rebuilds all of it, noise included, and the
// matched filter takes the noise to outweigh the code.
func linearGain(power, noise float32, method string) float32 {
	switch method {
	case "least_squares":
		return 1
	case "matched":
		return min(power/noise, 1)
	}
	return power / (power + noise)
}

func linearError(codes []cancel.Code, noise float32, method string) (left float32) {
	for _, c := range codes {
		if power := c.Power * float32(c.SF); power > 0 {
			gain := linearGain(power, noise, method)
			left += ((1-gain)*(1-gain)*power + gain*gain*noise) / float32(c.SF)
		}
	}
	return left
}

// extrinsic takes out of an estimate the part that merely echoes the noisy chips z from which it
// was made, so that later passes do not lock onto their own errors. With β = error/noise,
//
//	ĉ ← (ĉ − β·z)/(1 − β),  error ← error/(1 − β)
func extrinsic(chips, z []complex64, left, noise float32) float32 {
	beta := min(left/noise, 0.9)
	kernel.ScaleAdd(chips, z, -beta)
	kernel.Scale(chips, chips, 1/(1-beta))
	return left / (1 - beta)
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
