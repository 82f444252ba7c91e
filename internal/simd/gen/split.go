package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// The orders in which two wide vectors' complex values are picked.
const (
	pickEven = iota
	pickOdd
	pickLowPairs
	pickHighPairs
)

var pickTable Mem

func declarePicks() {
	pickTable = GLOBL("picks", RODATA|NOPTR)
	for i := range 8 {
		DATA(8*i, U64(2*i))
	}
	for i := range 8 {
		DATA(64+8*i, U64(2*i+1))
	}
	for i := range 16 {
		DATA(128+8*i, U64(i/2+i%2*8))
	}
}

// picker rearranges the complex values of two vectors.
type picker struct {
	isa
	orders [2]vector // for AVX-512
}

func (s isa) newPicker(first int) picker {
	p := picker{isa: s}
	for i := range p.orders {
		if s.wide() {
			p.orders[i] = s.apply(VMOVUPS, pickTable.Offset(64*(first+i)))
		}
	}
	return p
}

func (p picker) pick(order int, a, b vector) vector {
	v := p.apply(VMOVAPS, a)
	VPERMT2PD(b, p.orders[order], v)
	return v
}

// middlesSwapped turns the values 0, 2, 1, 3 into 0, 1, 2, 3, and back.
func (p picker) middlesSwapped(v vector) vector { return p.apply(VPERMPD, U8(0xd8), v) }

// deal returns the even values of a and then b, or the odd.
func (p picker) deal(parity int, a, b vector) vector {
	if p.wide() {
		return p.pick(parity, a, b)
	}
	return p.middlesSwapped(p.apply([]func(...Op){VUNPCKLPD, VUNPCKHPD}[parity], b, a))
}

// interleave undoes deal.
func (p picker) interleave(even, odd vector) (low, high vector) {
	if p.wide() {
		return p.pick(0, even, odd), p.pick(1, even, odd)
	}
	even, odd = p.middlesSwapped(even), p.middlesSwapped(odd)
	return p.apply(VUNPCKLPD, odd, even), p.apply(VUNPCKHPD, odd, even)
}

// These kernels take whole vectors. Their twins round alike, so Go can do the rest.

func (s isa) splitPairs() {
	s.function("splitPairs", "func(sums, differences, x *complex64, vectors int)")
	sums, differences, x, vectors := argument("sums"), argument("differences"), argument("x"), argument("vectors")
	p, scale := s.newPicker(pickEven), s.float(math.Sqrt2/2)
	Label("next")
	a, b := s.apply(VMOVUPS, s.at(x, 0)), s.apply(VMOVUPS, s.at(x, 1))
	even, odd := p.deal(0, a, b), p.deal(1, a, b)
	VMOVUPS(s.apply(VMULPS, scale, s.apply(VADDPS, odd, even)), s.at(sums, 0))
	VMOVUPS(s.apply(VMULPS, scale, s.apply(VSUBPS, odd, even)), s.at(differences, 0))
	ADDQ(U32(2*s.bytes), x)
	ADDQ(U8(s.bytes), sums)
	ADDQ(U8(s.bytes), differences)
	DECQ(vectors)
	JNZ(LabelRef("next"))
	finish()
}

func (s isa) joinPairs() {
	s.function("joinPairs", "func(x, sums, differences *complex64, vectors int)")
	sums, differences, x, vectors := argument("sums"), argument("differences"), argument("x"), argument("vectors")
	p, scale := s.newPicker(pickLowPairs), s.float(math.Sqrt2/2)
	Label("next")
	a, b := s.apply(VMOVUPS, s.at(sums, 0)), s.apply(VMOVUPS, s.at(differences, 0))
	low, high := p.interleave(s.apply(VMULPS, scale, s.apply(VADDPS, b, a)), s.apply(VMULPS, scale, s.apply(VSUBPS, b, a)))
	VMOVUPS(low, s.at(x, 0))
	VMOVUPS(high, s.at(x, 1))
	ADDQ(U32(2*s.bytes), x)
	ADDQ(U8(s.bytes), sums)
	ADDQ(U8(s.bytes), differences)
	DECQ(vectors)
	JNZ(LabelRef("next"))
	finish()
}

func (s isa) evens() {
	s.function("evens", "func(out, x *complex64, vectors int)")
	out, x, vectors := argument("out"), argument("x"), argument("vectors")
	p := s.newPicker(pickEven)
	Label("next")
	VMOVUPS(p.deal(0, s.apply(VMOVUPS, s.at(x, 0)), s.apply(VMOVUPS, s.at(x, 1))), s.at(out, 0))
	ADDQ(U32(2*s.bytes), x)
	ADDQ(U8(s.bytes), out)
	DECQ(vectors)
	JNZ(LabelRef("next"))
	finish()
}
