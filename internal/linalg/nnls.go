package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// NonNegative moves x to the minimum of |A·x − b|² with each x[i] ≥ floor[i], by coordinate
// descent. It takes the normal equations: gram is AᵀA by rows, and target is Aᵀb.
func NonNegative(x, gram, target, floor []float64) {
	const sweeps, tolerance = 500, 1e-6
	n := len(x)
	for range sweeps {
		settled := true
		for i := range x {
			row, next := gram[i*n:][:n], floor[i]
			if row[i] > 0 {
				next = max(x[i]+(target[i]-floats.Dot(row, x))/row[i], floor[i])
			}
			settled = settled && math.Abs(next-x[i]) <= tolerance*next
			x[i] = next
		}
		if settled {
			return
		}
	}
}
