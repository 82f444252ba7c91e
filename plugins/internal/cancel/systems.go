package cancel

import "github.com/flowrun-dsp/flowrun/core/dsp/vec"

// systems is a small Hermitian system for each of a run of chip bins. They are solved side by side, so each step is one vector operation.
// A row is one sample bin on one antenna.
type systems struct {
	bins int
	rows []int // where each starts in a filter

	// These hold a vector of bins for each entry of the upper triangle, row by row.
	upper, multipliers []complex64
}

// newSystems takes its matrices from the start of a table, and returns the rest of that.
func newSystems(bins int, rows []int, table []complex64) (s systems, rest []complex64) {
	size := tableSize(bins, len(rows))
	return systems{bins: bins, rows: rows, upper: table[:size], multipliers: vec.Make(size)}, table[size:]
}

func tableSize(bins, rows int) int { return bins * rows * (rows + 1) / 2 }

// entry returns the bins of row i and column j ≥ i.
func (s *systems) entry(table []complex64, i, j int) []complex64 {
	return table[(i*(2*len(s.rows)-i-1)/2+j)*s.bins:][:s.bins]
}

func (s *systems) row(f filter, i int) []complex64 { return f[s.rows[i]:][:s.bins] }

// outer writes H·Hᴴ into a table.
func (s *systems) outer(table []complex64, h filter) {
	for i := range s.rows {
		for j := i; j < len(s.rows); j++ {
			vec.MulConj(s.entry(table, i, j), s.row(h, i), s.row(h, j))
		}
	}
}

// diagonal writes a filter's values onto the diagonal of a table.
func (s *systems) diagonal(table []complex64, values filter) {
	for i := range s.rows {
		copy(s.entry(table, i, i), s.row(values, i))
	}
}

// factor is Gaussian elimination on the upper triangle U. For each pivot j, and then each later row i,
//
//	mⱼⱼ = −1/Uⱼⱼ,  mⱼᵢ = mⱼⱼ·Uⱼᵢ*,  Uᵢₖ ← Uᵢₖ + mⱼᵢ·Uⱼₖ
func (s *systems) factor() {
	for j := range s.rows {
		pivot := s.entry(s.multipliers, j, j)
		vec.Reciprocal(pivot, s.entry(s.upper, j, j), -1)
		for i := j + 1; i < len(s.rows); i++ {
			multiplier := s.entry(s.multipliers, j, i)
			vec.MulConj(multiplier, pivot, s.entry(s.upper, j, i))
			for k := i; k < len(s.rows); k++ {
				vec.MulAdd(s.entry(s.upper, i, k), multiplier, s.entry(s.upper, j, k))
			}
		}
	}
}

// solve replaces x with −R⁻¹x, within these bins.
func (s *systems) solve(x filter) {
	for j := range s.rows {
		for i := j + 1; i < len(s.rows); i++ {
			vec.MulAdd(s.row(x, i), s.entry(s.multipliers, j, i), s.row(x, j))
		}
	}
	for j := len(s.rows) - 1; j >= 0; j-- {
		vec.Mul(s.row(x, j), s.row(x, j), s.entry(s.multipliers, j, j))
		for i := j + 1; i < len(s.rows); i++ {
			vec.MulConjAdd(s.row(x, j), s.row(x, i), s.entry(s.multipliers, j, i))
		}
	}
}
