// Package linalg solves the linear systems that a receiver meets every slot, and allocates nothing as it does so.
// Start at [Cholesky]. [ConjugateGradients] suits a matrix too large to write out, and [Levinson] a real Toeplitz one.
// For anything else, use gonum.
package linalg

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/simd"
)

// Cholesky is the factor L of a Hermitian, positive-definite matrix R = L·Lᴴ.
type Cholesky struct {
	n, stride int
	factored  bool
	lower     []complex64 // by columns, stride apart
	inverse   []float32   // of the diagonal
	row       []complex64
	triangles []complex64 // for each line of columns, the conjugate of the inverse of its triangle on the diagonal, by rows
}

// line is the number of values in a cache line. Columns are worked from the start of one.
const line = 8

// NewCholesky makes room for matrices of up to n rows.
func NewCholesky(n int) *Cholesky {
	if n < 0 {
		panic(fmt.Sprintf("linalg.NewCholesky: the number of rows is %d", n))
	}
	stride := (n+line-1)/line*line | line // an odd number of lines spreads a row over the cache's sets
	return &Cholesky{
		stride:    stride,
		lower:     vec.Make((n + simd.Panel) * stride),
		inverse:   make([]float32, n),
		row:       vec.Make(line),
		triangles: vec.Make(stride * line),
	}
}

// Factor factors the n×n matrix R + load·I, and tells whether it is positive definite. It asks for R a column at a
// time, so that R need not be stored: column fills out with column j, from row first on.
func (c *Cholesky) Factor(n int, load float32, column func(out []complex64, first, j int)) bool {
	if n < 0 || n > len(c.inverse) {
		panic(fmt.Sprintf("linalg.Factor: the matrix has %d rows, but NewCholesky made room for %d", n, len(c.inverse)))
	}
	c.n = n
	c.factored = false
	for start := 0; start < n; start += simd.Panel {
		first := start &^ (line - 1)
		for j := start; j < start+simd.Panel; j++ {
			out := c.lower[j*c.stride:][first:n]
			if j < n {
				column(out, first, j)
			} else {
				clear(out)
			}
		}
		// All the earlier columns come out of a panel at once, which is most of the work.
		simd.Downdate(c.lower[start*c.stride+first:], c.lower[first:], c.lower[start:], n-first, start, c.stride)
		if !c.factorPanel(start, first, load) {
			return false
		}
	}
	for first := 0; first < n; first += line {
		c.invertTriangle(first)
	}
	c.factored = true
	return true
}

// factorPanel finishes each column j of a panel, from those before it in the panel:
//
//	Lⱼ = (Rⱼ − Σᵢ Lᵢ·Lⱼᵢ*)/√pivot,  pivot = Rⱼⱼ + load − Σᵢ |Lⱼᵢ|²
func (c *Cholesky) factorPanel(start, first int, load float32) bool {
	panel := c.lower[start*c.stride:]
	for k := range min(simd.Panel, c.n-start) {
		j := start + k
		pivot := real(panel[k*c.stride+j]) + load
		for i := range k {
			c.row[i] = -vec.Conj(panel[i*c.stride+j])
			pivot -= vec.Norm(c.row[i])
		}
		if !(pivot > 0 && pivot <= math.MaxFloat32) {
			return false
		}
		c.inverse[j] = 1 / float32(math.Sqrt(float64(pivot)))
		c.row[k] = 1
		for i := range k + 1 {
			c.row[i] = vec.Scaled(c.inverse[j], c.row[i])
		}
		simd.FIRComplex(panel[k*c.stride:][first:c.n], panel[first:], c.row[:k+1], c.stride)
	}
	return true
}

// invertTriangle spares each solve a chain of scalar steps. Row i of the inverse M is
//
//	Mᵢ = (eᵢ − Σₖ Lᵢₖ·Mₖ)/Lᵢᵢ,  over k < i
func (c *Cholesky) invertTriangle(first int) {
	triangle := c.triangles[first*line:][:line*line]
	clear(triangle)
	for i := range min(line, c.n-first) {
		inverse := c.inverse[first+i]
		for k := range i {
			c.row[k] = vec.Scaled(-inverse, vec.Conj(c.lower[(first+k)*c.stride+first+i]))
		}
		row := triangle[i*line:][:line]
		simd.FIRComplex(row, triangle, c.row[:i], line)
		row[i] = complex(inverse, 0)
	}
}

// Solve replaces b with R⁻¹·b, for the matrix last factored.
func (c *Cholesky) Solve(b []complex64) {
	if !c.factored {
		panic("linalg.Solve: Factor has not succeeded")
	}
	if len(b) != c.n {
		panic(fmt.Sprintf("linalg.Solve: b has %d values, but the matrix has %d rows", len(b), c.n))
	}
	c.forward(b)
	c.backward(b)
}

// forward replaces b with L⁻¹·b. It takes a line of columns at a time: first their triangle, and then the rows below it.
func (c *Cholesky) forward(b []complex64) {
	for first := 0; first < c.n; first += line {
		end := min(first+line, c.n)
		part := b[first:end]
		for i := 0; i < len(part); i += simd.Panel {
			simd.CorrelatePanel((*[simd.Panel]complex64)(c.row[i:]), part, c.triangles[(first+i)*line:], line)
		}
		for i := range part {
			part[i] = c.row[i]
			c.row[i] = -c.row[i]
		}
		simd.FIRComplexAdd(b[end:], c.lower[first*c.stride+end:], c.row[:len(part)], c.stride)
	}
}

// backward replaces b with L⁻ᴴ·b, a line of columns at a time from the last.
func (c *Cholesky) backward(b []complex64) {
	for first := (c.n - 1) &^ (line - 1); first >= 0; first -= line {
		end := min(first+line, c.n)
		part := b[first:end]
		for j := first; j < end; j += simd.Panel {
			simd.CorrelatePanel((*[simd.Panel]complex64)(c.row[j-first:]), b[end:], c.lower[j*c.stride+end:], c.stride)
		}
		for i := range part {
			c.row[i] = part[i] - c.row[i]
		}
		simd.FIRComplex(part, c.triangles[first*line:], c.row[:len(part)], line)
	}
}
