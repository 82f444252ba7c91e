package cdma

import (
	"math"
	"math/bits"
	"testing"
)

func TestScramblingFollowsTheRecurrencesOfTS25213(t *testing.T) {
	const period = 1<<18 - 1
	x, y := make([]int, period), make([]int, period)
	x[0] = 1
	for i := range period {
		if y[i] = 1; i >= 18 {
			x[i], y[i] = x[i-11]^x[i-18], y[i-8]^y[i-11]^y[i-13]^y[i-18]
		}
	}
	for _, id := range []int{0, 1, 511} {
		z := func(i int) float32 { return float32(1-2*(x[(i+16*id)%period]^y[i])) * math.Sqrt2 / 2 }
		for i, got := range Scrambling(Cell{ID: int32(id)}) {
			if want := complex(z(i%wcdmaFrameChips), z(i%wcdmaFrameChips+131072)); got != want {
				t.Fatalf("cell %d, chip %d is %v, want %v", id, i, got, want)
			}
		}
	}
}

func TestHadamardRowsFormTheOVSFTree(t *testing.T) {
	chip := func(sf, code, n int) int { return 1 - 2*(bits.OnesCount(uint(WCDMA.HadamardRow(sf, code)&n))%2) }
	for sf := 2; sf <= 256; sf *= 2 {
		for code := range sf {
			for n := range sf {
				if want := chip(sf/2, code/2, n%(sf/2)) * (1 - 2*(code%2)*(2*n/sf)); chip(sf, code, n) != want {
					t.Fatalf("C(%d, %d) has the wrong chip %d", sf, code, n)
				}
			}
		}
	}
}

func TestShortPNFollowsTheRecurrencesOfCS0002(t *testing.T) {
	code, late := Scrambling(Cell{Standard: CDMA2000}), Scrambling(Cell{Standard: CDMA2000, ID: 3})
	for part, delays := range [][]int{{15, 10, 8, 7, 6, 2}, {15, 12, 11, 10, 9, 5, 4, 3}} {
		bit := func(n int) int { return int(math.Float32bits([]float32{real(code[n]), imag(code[n])}[part]) >> 31) }
		for n := 15; n < 32767; n++ {
			sum := bit(n)
			for _, d := range delays {
				sum ^= bit(n - d)
			}
			if sum != 0 || n >= 32768-15 && bit(n) != 0 || bit(0) != 1 || bit(32767) != 0 || late[n+192] != code[n] {
				t.Fatalf("part %d is wrong at chip %d", part, n)
			}
		}
	}
}
