package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These index the floats of simd's posteriorTerms.
const (
	termPerSpacing = iota
	termSpacing
	termMiddle
	termTop
	termSlope
	termExp2
	termLog1p = termExp2 + 3
	termsEnd  = termLog1p + 4
)

const faintest = -24 // as in package simd

// group is vectors that go through the same instructions side by side, so that one's wait is another's turn.
type group []vector

// each applies an instruction to every vector of x. As in the assembler, VSUBPS gives x − operand.
// The operand is a group, or one vector for them all.
func (s isa) each(instruction any, operand any, x group) group {
	result := make(group, len(x))
	for i := range x {
		result[i] = s.apply(instruction, member(operand, i), x[i])
	}
	return result
}

func member(operand any, i int) Op {
	if g, ok := operand.(group); ok {
		return g[i]
	}
	return operand.(Op)
}

// multiplyAdd sets x to x·factor + addend.
func multiplyAdd(x group, factor, addend any) {
	for i := range x {
		VFMADD213PS(member(addend, i), member(factor, i), x[i])
	}
}

type posteriorKernel struct {
	isa
	terms                          reg.Register
	variance, distance, neighbours vector
}

// posterior follows simd's posteriorGo.
func (s isa) posterior() {
	s.function("posterior", "func(sums, means, x *float32, n int, terms *float32)")
	means := argument("means")
	x := argument("x")
	k := posteriorKernel{s, argument("terms"), s.zero(), s.zero(), s.zero()}
	groups := []int{2, 1}
	if s.wide() {
		groups = []int{4, 2, 1} // it has the registers to hide more of each step's wait
	}
	s.sweep(argument("n"), []reg.Register{means, x}, groups, func(a access, vectors int, _ string) {
		values := make(group, vectors)
		for i := range values {
			values[i] = a.load(s.at(x, i))
		}
		for i, mean := range k.weigh(values, a.mask) {
			a.store(mean, s.at(means, i))
		}
	})
	// Each step adds two halves, and packs two vectors into one.
	fold := func(low, high func(...Op), a, b Op) vector {
		return s.apply(VADDPS, s.apply(low, b, a), s.apply(high, b, a))
	}
	firstTwo := fold(VUNPCKLPS, VUNPCKHPS, k.variance, k.distance)
	lastTwo := fold(VUNPCKLPS, VUNPCKHPS, k.neighbours, s.zero())
	VMOVUPS(s.addQuarters(fold(VUNPCKLPD, VUNPCKHPD, firstTwo, lastTwo)), Mem{Base: argument("sums")})
	finish()
}

func (k posteriorKernel) term(index int) vector {
	return k.apply(VBROADCASTSS, Mem{Base: k.terms, Disp: 4 * index})
}

// weigh returns the means of x, and adds to the sums the lanes that are in the mask, if there is one.
// Given a NaN, VMAXPS and VMINPS return their first operand, so that only the distance keeps it.
func (k posteriorKernel) weigh(x group, mask Op) group {
	const toNearestEven = 8
	masked := func(g group) group {
		if mask == nil {
			return g
		}
		if !k.wide() {
			return k.each(VANDPS, mask, g)
		}
		for _, v := range g {
			VMOVAPS_Z(v, mask, v)
		}
		return g
	}
	position := k.each(VADDPS, k.term(termMiddle), k.each(VMULPS, k.term(termPerSpacing), x))
	nearest := k.each(VMINPS, k.term(termTop), k.each(VMAXPS, k.zero(), position))
	for _, v := range nearest {
		if k.wide() {
			VRNDSCALEPS(U8(toNearestEven), v, v)
		} else {
			VROUNDPS(U8(toNearestEven), v, v)
		}
	}
	d := masked(k.each(VSUBPS, nearest, position))
	for _, v := range d {
		VFMADD231PS(v, v, k.distance)
	}

	twice := k.each(VADDPS, d, d)
	upExponent := k.exponent(k.each(VSUBPS, k.float(1), twice), nearest, k.term(termTop))
	multiplyAdd(twice, k.float(-1), k.float(-1))
	downExponent := k.exponent(twice, nearest, k.zero())
	up := masked(k.weight(upExponent))
	down := masked(k.weight(downExponent))

	others := k.each(VADDPS, down, up)
	shift := k.each(VSUBPS, down, up)
	one := k.float(1)
	for i, total := range k.each(VADDPS, one, others) {
		share := k.apply(VDIVPS, total, one)
		VMULPS(share, shift[i], shift[i])
		VMULPS(others[i], share, share)
		VFNMADD231PS(shift[i], shift[i], share)
		VADDPS(share, k.variance, k.variance)
	}
	for i, v := range k.horner(others, termLog1p, termsEnd) {
		VFMADD231PS(others[i], v, k.neighbours)
	}
	return k.each(VMULPS, k.term(termSpacing), k.each(VADDPS, shift, k.each(VSUBPS, k.term(termMiddle), nearest)))
}

// exponent returns x·slope, or faintest if that is less, or if the nearest level is the end and has no such neighbour.
func (k posteriorKernel) exponent(x, nearest group, end vector) group {
	const equal = 0
	x = k.each(VMULPS, k.term(termSlope), x)
	for i := range x {
		if k.wide() {
			atEnd := K()
			VCMPPS(U8(equal), end, nearest[i], atEnd)
			VMOVAPS(k.float(faintest), atEnd, x[i])
			continue
		}
		VORPS(k.apply(VCMPPS, U8(equal), end, nearest[i]), x[i], x[i]) // all ones are a NaN
	}
	return k.each(VMAXPS, k.float(faintest), x)
}

// weight returns 2ˣ − 2^faintest.
func (k posteriorKernel) weight(x group) group {
	large := k.float(3 << 22) // leaves a sum's whole part in its lowest bits
	whole := k.each(VADDPS, large, x)
	fraction := k.each(VSUBPS, k.each(VSUBPS, large, whole), x)
	power := k.horner(fraction, termExp2, termLog1p)
	multiplyAdd(power, fraction, k.float(1))
	power = k.each(VPADDD, k.each(VPSLLD, U8(23), whole), power)
	return k.each(VSUBPS, k.float(1.0/(1<<-faintest)), power)
}

// horner evaluates the polynomial whose coefficients are the terms from first to end.
func (k posteriorKernel) horner(x group, first, end int) group {
	sum := make(group, len(x))
	for i := range sum {
		sum[i] = k.term(first)
	}
	for index := first + 1; index < end; index++ {
		multiplyAdd(sum, x, k.term(index))
	}
	return sum
}
