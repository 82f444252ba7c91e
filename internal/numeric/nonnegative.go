package numeric

import "math"

// NonNegative moves x to the minimum of |A·x − b|² with each x[i] ≥ floor[i], by coordinate
// descent. It takes the normal equations: gram is AᵀA by rows, and target is Aᵀb. It makes so many sweeps at most.
func NonNegative(x, gram, target, floor []float64, sweeps int) {
	const tolerance = 1e-6
	n := len(x)
	for range sweeps {
		settled := true
		for i := range x {
			row, next := gram[i*n:][:n], floor[i]
			if row[i] > 0 {
				// Each step waits for the last, so the division and the call of a library's sum would both show.
				miss, inverse := target[i], 1/row[i]
				for k, weight := range row {
					miss -= weight * x[k]
				}
				if free := x[i] + miss*inverse; free > next {
					next = free
				}
			}
			settled = settled && math.Abs(next-x[i]) <= tolerance*next
			x[i] = next
		}
		if settled {
			return
		}
	}
}
