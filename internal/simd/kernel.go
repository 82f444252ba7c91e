// Package simd holds the inner loops, in AVX-512, in AVX2 with FMA, in NEON, and in Go.
//
// The widest set that the processor has is chosen at start-up; FLOWRUN_SIMD=avx2 or
// FLOWRUN_SIMD=none narrows it. Within one set, an output's value does not depend on where in
// a slice it lies, so a stream may be cut into chunks anywhere.
//
// Each kernel's file holds its definition and its twin in Go. The architecture's dispatch file chooses what runs.
package simd

//go:generate go run -C gen . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg simd
//go:generate go run -C gen ./neon -out ../simd_arm64

import (
	"os"
	"unsafe"
)

// level is an instruction set. Each architecture numbers its own upwards from portable, and names them in levelNames.
type level int

const portable level = 0

var active = func() level {
	for l, name := range levelNames {
		if name == os.Getenv("FLOWRUN_SIMD") {
			return min(level(l), supported())
		}
	}
	return supported()
}()

// InUse names the instruction set: "avx512", "avx2", "neon" or "none".
func InUse() string { return levelNames[active] }

// Floats views complex values as real and imaginary parts in turn.
func Floats(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// Times returns a·b in single precision. Go's own product goes through float64, at twice the cost.
func Times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// Conj returns the conjugate of a.
func Conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

// Conjugate conjugates each value in place.
func Conjugate(x []complex64) {
	for i := range x {
		x[i] = Conj(x[i])
	}
}

// Scaled returns k·a.
func Scaled(k float32, a complex64) complex64 { return complex(k*real(a), k*imag(a)) }

// Norm returns |a|².
func Norm(a complex64) float32 { return real(a)*real(a) + imag(a)*imag(a) }

// Aligned returns n zeros that start on a cache line, which vectors load fastest.
func Aligned(n int) []complex64 {
	const line = 64
	x := make([]complex64, n+line/8)
	skip := int(-uintptr(unsafe.Pointer(&x[0]))%line) / 8
	return x[skip : skip+n : skip+n]
}
