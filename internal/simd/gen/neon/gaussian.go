package main

import "math"

// gaussian follows simd.Gaussian's Go step by step, and fuses no product. It runs four of the eight generators.
func gaussian() {
	const seriesTerms = 7
	function("gaussian", "out *float32, batches int, state *uint32, series *float32", func() {
		out := argument("out")
		state := argument("state")
		var g xoshiro
		for i := range g {
			g[i] = load(state, i*pairBytes, vectorBytes)
		}
		table := argument("series")
		var series [3][]vector
		for i := range series {
			zeroTerms := 2 - i
			series[i] = broadcasts(table, i*seriesTerms+zeroTerms, seriesTerms-zeroTerms)
		}
		loop(argument("batches"), 1, func() {
			first := g.next()
			second := g.next()
			radius := rayleigh(first, second, series[0])
			angle := fmul.of(scvtf.of(orr.of(sshr32(8).of(second), words(1))), floats(math.Pi*0x1p-24))
			cosine := eor.of(evenSeries(series[2], angle), shl32(31).of(first))
			store(out, 0, vectorBytes, fmul.of(radius, cosine))
			sine := fmul.of(angle, evenSeries(series[1], angle))
			store(out, pairBytes, vectorBytes, fmul.of(radius, sine))
			advance(2*pairBytes, out)
		})
		for i := range g {
			store(state, i*pairBytes, vectorBytes, g[i])
		}
	})
}

type xoshiro [4]vector

func (g xoshiro) next() vector {
	result := add32.of(rotateLeft(add32.of(g[0], g[3]), 7), g[0])
	shifted := shl32(9).of(g[1])
	ac := eor.of(g[0], g[2])
	bd := eor.of(g[1], g[3])
	eor.into(g[0], g[0], bd)
	eor.into(g[1], g[1], ac)
	eor.into(g[2], shifted, ac)
	sri32(32-11).into(shl32(11).into(g[3], bd), bd)
	return result
}

func rotateLeft(x vector, by int) vector { return sri32(32-by).into(shl32(by).of(x), x) }

// rayleigh returns √(−2·ln u), for the u that takes 31 bits from first and 8 from second.
func rayleigh(first, second vector, atanh []vector) vector {
	fraction := orr.of(shl32(1).of(and.of(second, words(255))), words(1))
	u := fadd.of(scvtf.of(ushr32(1).of(first)), fmul.of(scvtf.of(fraction), floats(0x1p-9)))
	rootHalf := floats(math.Sqrt2 / 2)
	u = sub32.of(u, rootHalf)
	exponent := scvtf.of(sub32.of(sshr32(23).of(u), words(31)))
	m := add32.of(and.of(u, words(1<<23-1)), rootHalf)
	one := floats(1)
	z := fdiv.of(fsub.of(m, one), fadd.of(m, one))
	return fsqrt.of(fadd.of(fmul.of(z, evenSeries(atanh, z)), fmul.of(exponent, floats(-2*math.Ln2))))
}

// evenSeries evaluates a polynomial in x², highest power first.
func evenSeries(terms []vector, x vector) vector {
	square := fmul.of(x, x)
	sum := terms[0]
	for _, term := range terms[1:] {
		sum = fadd.of(fmul.of(sum, square), term)
	}
	return sum
}
