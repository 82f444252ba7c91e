package linalg

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
)

// Levinson works through a symmetric, positive-definite Toeplitz matrix in O(n²), such as a real autocorrelation's.
// The matrix is given by its first column.
type Levinson struct {
	column   []float64
	room     []float64 // the filter lies at its end, and grows towards its start
	filter   []float64
	variance float64
	solution []float64
}

// NewLevinson makes room for matrices of up to n rows.
func NewLevinson(n int) *Levinson {
	if n < 0 {
		panic(fmt.Sprintf("linalg.NewLevinson: the number of rows is %d", n))
	}
	return &Levinson{room: make([]float64, n), solution: make([]float64, n)}
}

// Solve replaces b with T⁻¹·b, for the T that has the given first column. If T is singular, b becomes infinite or NaN.
func (l *Levinson) Solve(b, column []float64) {
	if len(b) != len(column) {
		panic(fmt.Sprintf("linalg.Solve: b has %d values, and the column %d", len(b), len(column)))
	}
	l.Start(column)
	x := l.solution[:len(column)]
	clear(x)
	for n := range column {
		filter, variance := l.Next()
		floats.AddScaled(x[:n+1], floats.Dot(filter, b[:n+1])/variance, filter)
	}
	copy(b, x)
}

// Start begins on a matrix, for Next. It keeps the column.
func (l *Levinson) Start(column []float64) {
	if len(column) > len(l.solution) {
		panic(fmt.Sprintf("linalg: the column has %d values, but NewLevinson made room for %d", len(column), len(l.solution)))
	}
	l.column = column
	l.filter = nil
}

// Next takes in one more row. It returns the filter that gives the error of predicting that value from
// those before it, oldest first and ending in 1, and the variance of the error. The filter is good until the next call.
// With f the last filter, put after a zero, and c the column,
//
//	k = −fᵀc/variance,  f ← f + k·(f reversed),  variance ← variance·(1 − k²)
func (l *Levinson) Next() (filter []float64, variance float64) {
	n := len(l.filter)
	if n == len(l.column) {
		panic(fmt.Sprintf("linalg.Next: all the %d rows that Start gave have been taken", n))
	}
	f := l.room[len(l.room)-n-1:]
	if n == 0 {
		f[0] = 1
		l.filter = f
		l.variance = l.column[0]
		return l.filter, l.variance
	}
	reflection := -floats.Dot(l.filter, l.column[1:n+1]) / l.variance
	f[0] = 0
	for i, j := 0, len(f)-1; i <= j; i, j = i+1, j-1 {
		f[i], f[j] = f[i]+reflection*f[j], f[j]+reflection*f[i]
	}
	l.filter = f
	l.variance *= 1 - reflection*reflection
	return l.filter, l.variance
}
