package main

import "math"

// A block is four complex values, with their parts apart.
type block struct{ re, im vector }

func (a block) plus(b block) block  { return block{fadd.of(a.re, b.re), fadd.of(a.im, b.im)} }
func (a block) minus(b block) block { return block{fsub.of(a.re, b.re), fsub.of(a.im, b.im)} }

func (a block) scaled(k vector) block { return block{fmul.of(a.re, k), fmul.of(a.im, k)} }

func (a block) times(b block) block {
	return block{
		re: fmls.into(fmul.of(a.re, b.re), a.im, b.im),
		im: fmla.into(fmul.of(a.re, b.im), a.im, b.re),
	}
}

func (a block) duplicate() block { return block{duplicate(a.re), duplicate(a.im)} }

// addScaled adds k·b to a, in place.
func (a block) addScaled(k vector, b block) block {
	return block{fmla.into(a.re, b.re, k), fmla.into(a.im, b.im, k)}
}

// subtractScaled takes k·b from a, in place.
func (a block) subtractScaled(k vector, b block) block {
	return block{fmls.into(a.re, b.re, k), fmls.into(a.im, b.im, k)}
}

func plusMinus(a, b block) (sum, difference block) { return a.plus(b), a.minus(b) }

// plusMinusTurned returns a − j·b and a + j·b.
func plusMinusTurned(a, b block) (sum, difference block) {
	sum = block{fadd.of(a.re, b.im), fsub.of(a.im, b.re)}
	difference = block{fsub.of(a.re, b.im), fadd.of(a.im, b.re)}
	return sum, difference
}

// A dft transforms each lane across its blocks. It asks for each input when it needs it, which spares registers.
type dft func(input func(i int) block) []block

// newDFT loads the constants of a size, so it is called before any loop.
func newDFT(size int) dft {
	switch size {
	case 2:
		return dft2
	case 3:
		return newDFT3()
	case 4:
		return dft4
	case 5:
		return newDFT5()
	}
	return newDFT8()
}

func dft2(input func(int) block) []block {
	sum, difference := plusMinus(input(0), input(1))
	return []block{sum, difference}
}

func newDFT3() dft {
	half := floats(0.5)
	sin := floats(float32(math.Sin(2 * math.Pi / 3)))
	return func(input func(int) block) []block {
		y := make([]block, 3)
		x0 := input(0)
		sum, difference := plusMinus(input(1), input(2))
		y[0] = x0.plus(sum)
		y[1], y[2] = plusMinusTurned(x0.subtractScaled(half, sum), difference.scaled(sin))
		return y
	}
}

func dft4(input func(int) block) []block {
	y := make([]block, 4)
	evenSum, evenDifference := plusMinus(input(0), input(2))
	oddSum, oddDifference := plusMinus(input(1), input(3))
	y[0], y[2] = plusMinus(evenSum, oddSum)
	y[1], y[3] = plusMinusTurned(evenDifference, oddDifference)
	return y
}

func newDFT5() dft {
	const angle = 2 * math.Pi / 5
	cos1 := floats(float32(math.Cos(angle)))
	sin1 := floats(float32(math.Sin(angle)))
	cos2 := floats(float32(math.Cos(2 * angle)))
	sin2 := floats(float32(math.Sin(2 * angle)))
	return func(input func(int) block) []block {
		y := make([]block, 5)
		x0 := input(0)
		sum1, difference1 := plusMinus(input(1), input(4))
		sum2, difference2 := plusMinus(input(2), input(3))
		y[0] = x0.plus(sum1).plus(sum2)
		even1 := x0.duplicate().addScaled(cos1, sum1).addScaled(cos2, sum2)
		even2 := x0.addScaled(cos2, sum1).addScaled(cos1, sum2)
		y[1], y[4] = plusMinusTurned(even1, difference1.scaled(sin1).addScaled(sin2, difference2))
		y[2], y[3] = plusMinusTurned(even2, difference1.scaled(sin2).subtractScaled(sin1, difference2))
		return y
	}
}

func newDFT8() dft {
	rootHalf := floats(math.Sqrt2 / 2)
	turn45 := func(a block) block { return block{fadd.of(a.re, a.im), fsub.of(a.im, a.re)}.scaled(rootHalf) }
	return func(input func(int) block) []block {
		y := make([]block, 8)
		even := dft4(func(i int) block { return input(2 * i) })
		odd := dft4(func(i int) block { return input(2*i + 1) })
		y[0], y[4] = plusMinus(even[0], odd[0])
		y[1], y[5] = plusMinus(even[1], turn45(odd[1]))
		y[2], y[6] = plusMinusTurned(even[2], odd[2])
		y[3], y[7] = plusMinusTurned(even[3], turn45(odd[3]))
		return y
	}
}
