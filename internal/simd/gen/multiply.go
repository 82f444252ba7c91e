package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (s isa) multiply(name string, conjugate, add bool) {
	s.function(name, "func(out, a, b *float32, n int)")
	out, first, second, n := argument("out"), argument("a"), argument("b"), argument("n")
	s.sweep(n, []reg.Register{out, first, second}, []int{1}, func(a access, _ int, _ string) {
		x, y := a.load(s.at(first, 0)), a.load(s.at(second, 0))
		re, im := s.apply(VMOVSLDUP, y), s.apply(VMOVSHDUP, y)
		if conjugate {
			VSUBPS(im, s.zero(), im)
		}
		product := s.times(x, re, im)
		if add {
			VADDPS(a.load(s.at(out, 0)), product, product)
		}
		a.store(product, s.at(out, 0))
	})
	finish()
}

// reciprocal gives k·x*/|x|².
func (s isa) reciprocal() {
	s.function("reciprocal", "func(out, in *float32, n int, k *[2]float32)")
	out, in := argument("out"), argument("in")
	signedK := s.apply(VBROADCASTSD, Mem{Base: argument("k")}) // k and −k
	s.sweep(argument("n"), []reg.Register{out, in}, []int{1}, func(a access, _ int, _ string) {
		x := a.load(s.at(in, 0))
		squares := s.apply(VMULPS, x, x)
		norms := s.apply(VADDPS, squares, s.swap(squares))
		a.store(s.apply(VDIVPS, norms, s.apply(VMULPS, signedK, x)), s.at(out, 0))
	})
	finish()
}

// correlate leaves {Σ ar·br, Σ ai·bi, Σ ar·bi, Σ ai·br} in sums.
func (s isa) correlate() {
	s.function("correlate", "func(sums *[4]float32, a, b *float32, n int)")
	first, second, n := argument("a"), argument("b"), argument("n")
	const ways = 4
	var straight, crossed [ways]reg.VecVirtual
	for i := range ways {
		straight[i], crossed[i] = s.zero(), s.zero()
	}
	s.sweep(n, []reg.Register{first, second}, []int{ways, 1}, func(a access, vectors int, _ string) {
		for i := range vectors {
			x, y := a.load(s.at(first, i)), a.load(s.at(second, i))
			VFMADD231PS(x, y, straight[i])
			VFMADD231PS(x, s.swap(y), crossed[i])
		}
	})
	sums := argument("sums")
	for i, v := range [][ways]reg.VecVirtual{straight, crossed} {
		total := s.apply(VADDPS, s.apply(VADDPS, v[0], v[1]), s.apply(VADDPS, v[2], v[3]))
		upper := s.addQuarters(total)
		high := XMM()
		VPERMILPS(U8(0x4e), upper, high)
		VADDPS(high, upper, upper)
		VMOVSD(upper, Mem{Base: sums, Disp: 8 * i})
	}
	finish()
}

// correlatePanel loads each vector of a once, for four rows of b.
func (s isa) correlatePanel() {
	s.function("correlatePanel", "func(sums *[4]complex64, a, b *float32, n, strideBytes int)")
	first, n, stride, rows := argument("a"), argument("n"), argument("strideBytes"), []reg.Register{argument("b")}
	var straight, crossed [4]reg.VecVirtual
	for i := range straight {
		if straight[i], crossed[i] = s.zero(), s.zero(); i > 0 {
			rows = append(rows, GP64())
			LEAQ(Mem{Base: rows[i-1], Index: stride, Scale: 1}, rows[i])
		}
	}
	signs := s.apply(VMOVUPS, signTable) // by pairs: +1, +1, −1, −1
	signs = s.apply(VPERMILPS, U8(0x88), signs)
	s.sweep(n, append(rows, first), []int{1}, func(a access, _ int, _ string) {
		x := a.load(s.at(first, 0))
		turned := s.apply(VMULPS, signs, s.swap(x))
		for i, row := range rows {
			y := a.load(s.at(row, 0))
			VFMADD231PS(x, y, straight[i])
			VFMADD231PS(turned, y, crossed[i])
		}
	})
	// Each step adds two halves, and packs two vectors into one.
	fold := func(low, high func(...Op), a, b Op) reg.VecVirtual {
		return s.apply(VADDPS, s.apply(low, b, a), s.apply(high, b, a))
	}
	sums := argument("sums")
	for i := 0; i < len(rows); i += 2 {
		total := fold(VUNPCKLPD, VUNPCKHPD, fold(VUNPCKLPS, VUNPCKHPS, straight[i], crossed[i]), fold(VUNPCKLPS, VUNPCKHPS, straight[i+1], crossed[i+1]))
		VMOVUPS(s.addQuarters(total), Mem{Base: sums, Disp: 8 * i})
	}
	finish()
}

// fromInt16 converts whole vectors. The result is exact, so Go can do the rest.
func (s isa) fromInt16() {
	s.function("fromInt16", "func(out *float32, in *int16, vectors int, scale *float32)")
	out, in, vectors := argument("out"), argument("in"), argument("vectors")
	scale := s.apply(VBROADCASTSS, Mem{Base: argument("scale")})
	Label("next")
	VMOVUPS(s.apply(VMULPS, scale, s.apply(VCVTDQ2PS, s.apply(VPMOVSXWD, Mem{Base: in}))), Mem{Base: out})
	ADDQ(U8(s.bytes/2), in)
	ADDQ(U8(s.bytes), out)
	DECQ(vectors)
	JNZ(LabelRef("next"))
	finish()
}

// peak does nothing but multiply-adds, for the benchmarks to compare with.
func (s isa) peak() {
	s.function("peak", "func(sum *float32, rounds int)")
	rounds, one := argument("rounds"), s.float(1)
	var sums [12]reg.VecVirtual
	for i := range sums {
		sums[i] = s.zero()
	}
	Label("round")
	for _, sum := range sums {
		VFMADD231PS(one, one, sum)
	}
	DECQ(rounds)
	JNZ(LabelRef("round"))
	for _, sum := range sums[1:] {
		VADDPS(sum, sums[0], sums[0])
	}
	VMOVSS(sums[0].AsX(), Mem{Base: argument("sum")})
	finish()
}

// addQuarters sums a vector's parts of four floats.
func (s isa) addQuarters(total reg.VecVirtual) reg.VecVirtual {
	if s.wide() {
		upper := YMM()
		VEXTRACTF64X4(U8(1), total, upper)
		VADDPS(upper, total.AsY(), total.AsY())
	}
	upper := XMM()
	if s.wide() {
		VEXTRACTF32X4(U8(1), total.AsY(), upper)
	} else {
		VEXTRACTF128(U8(1), total, upper)
	}
	VADDPS(upper, total.AsX(), upper)
	return upper
}
