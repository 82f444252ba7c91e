package simd

import "math"

// SplitPairs is one stage of a unitary Hadamard transform. Neither output overlaps x.
//
//	sums[i] = (x[2i] + x[2i + 1])/√2,  differences[i] = (x[2i] − x[2i + 1])/√2
func SplitPairs(sums, differences, x []complex64) {
	splitPairs(sums, differences[:len(sums)], x[:2*len(sums)])
}

func splitPairsGo(sums, differences, x []complex64) {
	for i := range sums {
		sums[i], differences[i] = unitaryPlusMinus(x[2*i], x[2*i+1])
	}
}

// JoinPairs undoes SplitPairs.
func JoinPairs(x, sums, differences []complex64) {
	joinPairs(x[:2*len(sums)], sums, differences[:len(sums)])
}

func joinPairsGo(x, sums, differences []complex64) {
	for i := range sums {
		x[2*i], x[2*i+1] = unitaryPlusMinus(sums[i], differences[i])
	}
}

func unitaryPlusMinus(a, b complex64) (sum, difference complex64) {
	return Scaled(math.Sqrt2/2, a+b), Scaled(math.Sqrt2/2, a-b)
}

// Evens sets out[i] = x[2i]. x need not hold a value after the last of those.
func Evens(out, x []complex64) {
	pairs := min(len(out), len(x)/2)
	evens(out[:pairs], x[:2*pairs])
	evensGo(out[pairs:], x[2*pairs:])
}

func evensGo(out, x []complex64) {
	for i := range out {
		out[i] = x[2*i]
	}
}
