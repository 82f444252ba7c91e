// Command gen writes the amd64 assembly of package simd. Each kernel is described once, and
// generated for AVX2 and for AVX-512. It is a module of its own so that users need no avo.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set.
type isa struct {
	suffix string
	bytes  int // in a vector
}

var (
	maskTable Mem // 8 lanes on, then 8 off
	signTable Mem // for 1, 2 and 4 complex lanes: that many of +1, that many of −1, and so on
)

func main() {
	ConstraintExpr("!purego")
	maskTable = GLOBL("masks", RODATA|NOPTR)
	for i := range 16 {
		DATA(4*i, U32(math.MaxUint32*uint32(1-i/8)))
	}
	signTable = GLOBL("signs", RODATA|NOPTR)
	for i := range 3 * 16 {
		DATA(4*i, U32(math.Float32bits(float32(1-2*(i%16>>(1+i/16)&1)))))
	}
	declarePicks()
	for _, set := range []isa{{"AVX2", 32}, {"AVX512", 64}} {
		set.fir("fir", false, false)
		set.fir("firComplex", true, false)
		set.fir("firSparse", true, true)
		set.correlate()
		set.correlatePanel()
		set.downdate()
		set.peak()
		set.multiply("mul", false, false)
		set.multiply("mulConj", true, false)
		set.multiply("mulAdd", false, true)
		set.multiply("mulConjAdd", true, true)
		set.reciprocal()
		set.splitPairs()
		set.joinPairs()
		set.evens()
		set.posterior()
		set.fromInt16()
		set.butterflies()
		set.butterflies4()
		set.hadamardVectors()
		for _, radix := range []int{2, 3, 4, 5, 8} {
			set.fftPass(radix)
		}
	}
	isa{"AVX512", 64}.fftWideLeaves()
	narrow := isa{"AVX2", 32} // these have the same lanes on either set
	narrow.forward()
	narrow.backward()
	narrow.gaussian()
	narrow.dots("dots", false)
	narrow.dots("dotPairs", true)
	narrow.phase()
	narrow.fft16()
	narrow.fftLeaves()
	Generate()
}

func (s isa) wide() bool  { return s.bytes == 64 }
func (s isa) floats() int { return s.bytes / 4 }

func (s isa) function(name, signature string) {
	TEXT(name+s.suffix, NOSPLIT, signature)
	Pragma("noescape")
}

func finish() {
	VZEROUPPER()
	RET()
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

func (s isa) vector() reg.VecVirtual {
	if s.wide() {
		return ZMM()
	}
	return YMM()
}

func (s isa) zero() reg.VecVirtual {
	v := s.vector()
	VXORPS(v, v, v)
	return v
}

// apply runs an instruction whose last operand is a new vector, and returns that.
func (s isa) apply(instruction any, operands ...Op) reg.VecVirtual {
	v := s.vector()
	switch f := instruction.(type) {
	case func(...Op):
		f(append(operands, v)...)
	case func(Op, Op):
		f(operands[0], v)
	case func(Op, Op, Op):
		f(operands[0], operands[1], v)
	case func(Op, Op, Op, Op):
		f(operands[0], operands[1], operands[2], v)
	default:
		panic("unknown form of instruction")
	}
	return v
}

// swap exchanges the real and imaginary parts.
func (s isa) swap(v Op) reg.VecVirtual { return s.apply(VPERMILPS, U8(0xb1), v) }

// times returns x·(re + j·im), given re and im in both halves of each complex lane.
func (s isa) times(x, re, im Op) reg.VecVirtual {
	product := s.apply(VMULPS, im, s.swap(x))
	VFMADDSUB231PS(re, x, product)
	return product
}

// access loads and stores whole vectors, or with a mask only their first lanes. A tail thus
// runs the same arithmetic as the body, and rounds alike.
type access struct {
	isa
	mask Op
}

// first returns the access to the first n floats of a vector, for n up to all of them.
func (s isa) first(n reg.Register) access {
	if s.wide() {
		bits, mask := GP64(), K()
		MOVQ(I32(-1), bits)
		BZHIQ(n, bits, bits)
		KMOVW(bits.As32(), mask)
		return access{s, mask}
	}
	table, back := GP64(), GP64()
	LEAQ(maskTable, table)
	MOVQ(n, back)
	NEGQ(back)
	return access{s, s.apply(VMOVUPS, Mem{Base: table, Index: back, Scale: 4, Disp: 32})}
}

func (a access) load(m Mem) reg.VecVirtual {
	v := a.vector()
	switch {
	case a.mask == nil:
		VMOVUPS(m, v)
	case a.wide():
		VMOVUPS_Z(m, a.mask, v)
	default:
		VMASKMOVPS(m, a.mask, v)
	}
	return v
}

func (a access) store(v Op, m Mem) {
	switch {
	case a.mask == nil:
		VMOVUPS(v, m)
	case a.wide():
		VMOVUPS(v, a.mask, m)
	default:
		VMASKMOVPS(v, a.mask, m)
	}
}

// sweep covers n floats with body, in groups of the given numbers of vectors and then a
// masked tail, and moves the pointers along. The last number is 1.
func (s isa) sweep(n reg.Register, pointers []reg.Register, groups []int, body func(a access, vectors int, label string)) {
	for _, vectors := range groups {
		label := fmt.Sprint("by", vectors)
		Label(label)
		CMPQ(n, U32(vectors*s.floats()))
		JLT(LabelRef(label + "_done"))
		body(access{isa: s}, vectors, label)
		for _, p := range pointers {
			ADDQ(U32(vectors*s.bytes), p)
		}
		SUBQ(U32(vectors*s.floats()), n)
		JMP(LabelRef(label))
		Label(label + "_done")
	}
	TESTQ(n, n)
	JZ(LabelRef("done"))
	body(s.first(n), 1, "tail")
	Label("done")
}

func (s isa) at(p reg.Register, vector int) Mem { return Mem{Base: p, Disp: vector * s.bytes} }
