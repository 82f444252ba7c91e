package cancel

import "github.com/flowrun-dsp/flowrun/core/dsp/vec"

// The linear detectors of equations 10 to 13, as the parameters name them.
const (
	MMSE         = "mmse"
	LeastSquares = "least_squares"
	Matched      = "matched"
)

// linearGain is the k with which a detector, followed by the code's gain g, turns a bin q into its estimate of g·d:
//
//	MMSE: g²/(g² + σ²),  least squares: 1,  matched filter: g²/σ², up to 1
//
// So least squares rebuilds the noise too, and the matched filter takes the noise to outweigh the code.
func linearGain(power, noise float32, detector string) float32 {
	switch detector {
	case LeastSquares:
		return 1
	case Matched:
		return min(power/noise, 1)
	}
	return power / (power + noise)
}

// DetectCode replaces a code's bins q with k·q. It returns the power of the error in a chip:
//
//	((1 − k)²·g² + k²·σ²)/SF
func (t *CodeTree) DetectCode(c Code, noise float32, detector string) float32 {
	power := c.Power * float32(c.SF)
	k := linearGain(power, noise, detector)
	bins := t.Bins(c.SF, c.Row)
	vec.Scale(bins, bins, k)
	return ((1-k)*(1-k)*power + k*k*noise) / float32(c.SF)
}

// Detect does [CodeTree.DetectCode] for every code in use, and sums their errors.
func (t *CodeTree) Detect(noise float32, detector string) (errorPower float32) {
	for _, c := range t.Codes {
		if c.Power > 0 {
			errorPower += t.DetectCode(c, noise, detector)
		}
	}
	return errorPower
}
