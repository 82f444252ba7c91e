package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// downdate uses each vector that it loads for all of the panel's columns: Σ x·t* = Σ re(t)·x − j·Σ im(t)·x.
func (s isa) downdate() {
	const panel = 4
	s.function("downdate", "func(out *float32, n int, a, b *float32, count, strideBytes int)")
	out, n, in, stride := argument("out"), argument("n"), argument("a"), argument("strideBytes")
	groups := []int{1}
	if s.wide() {
		groups = []int{3, 2, 1}
	}
	s.sweep(n, []reg.Register{out, in}, groups, func(a access, vectors int, label string) {
		var sums [2 * panel][]reg.VecVirtual
		for i := range len(sums) * vectors {
			sums[i/vectors] = append(sums[i/vectors], s.zero())
		}
		taps, count, x := argument("b"), argument("count"), GP64()
		MOVQ(in, x)
		Label(label + "_column")
		var values []reg.VecVirtual
		for i := range vectors {
			values = append(values, a.load(s.at(x, i)))
		}
		for part := range sums {
			tap := s.apply(VBROADCASTSS, Mem{Base: taps, Disp: 4 * part})
			for i, v := range values {
				VFMADD231PS(v, tap, sums[part][i])
			}
		}
		ADDQ(stride, x)
		ADDQ(stride, taps)
		DECQ(count)
		JNZ(LabelRef(label + "_column"))
		one := s.apply(VBROADCASTSS, signTable)
		MOVQ(out, x)
		for c := range panel {
			for i, sum := range sums[2*c] {
				VFMSUBADD213PS(s.swap(sums[2*c+1][i]), one, sum)
				a.store(s.apply(VSUBPS, sum, a.load(s.at(x, i))), s.at(x, i))
			}
			ADDQ(stride, x)
		}
	})
	finish()
}
