package fft

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// Hadamard transforms each run of size values in place, unscaled and in natural order:
//
//	x′[k] = Σₙ (−1)^popcount(k & n)·x[n]
//
// size is a power of two that divides len(x). Doing it twice multiplies by size.
func Hadamard(x []complex64, size int) {
	if size < 1 || size&(size-1) != 0 || len(x)%size != 0 {
		panic(fmt.Sprintf("fft.Hadamard: the size is %d, but it must be a power of two that divides the length, %d", size, len(x)))
	}
	simd.Hadamard(x, size)
}

// SplitPairs is one stage of a Hadamard transform that keeps power. It takes a node of a code tree to its two children:
//
//	sums[i] = (x[2i] + x[2i + 1])/√2,  differences[i] = (x[2i] − x[2i + 1])/√2
//
// With the outputs side by side, k stages despread at the factor 2ᵏ, and leave each row's symbols together.
// x is twice as long as each output, and overlaps neither.
func SplitPairs(sums, differences, x []complex64) {
	checkPairs("SplitPairs", sums, differences, x)
	simd.SplitPairs(sums, differences, x)
}

// JoinPairs undoes [SplitPairs].
func JoinPairs(x, sums, differences []complex64) {
	checkPairs("JoinPairs", sums, differences, x)
	simd.JoinPairs(x, sums, differences)
}

func checkPairs(function string, sums, differences, x []complex64) {
	if len(differences) != len(sums) || len(x) != 2*len(sums) {
		panic(fmt.Sprintf("fft.%s: %d sums and %d differences are not those of %d values", function, len(sums), len(differences), len(x)))
	}
}
