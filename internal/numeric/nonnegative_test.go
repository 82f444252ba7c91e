package numeric

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestNonNegativeHoldsAnUnknownAtItsFloor(t *testing.T) {
	// x + y = 1 and y = −1 would have x = 2. With y ≥ 0 the best is x = 1.
	x := []float64{5, 5}
	NonNegative(x, []float64{1, 1, 1, 2}, []float64{1, 0}, []float64{0, 0}, 500)
	if !floats.EqualApprox(x, []float64{1, 0}, 1e-5) {
		t.Errorf("got %v", x)
	}
}
