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
		high := XMM()
		VPERMILPS(U8(0x4e), upper, high)
		VADDPS(high, upper, upper)
		VMOVSD(upper, Mem{Base: sums, Disp: 8 * i})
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
