package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
)

// factor builds XᴴX and factors it. It tells whether that can be inverted.
func (f *fit) factor() bool {
	const loading = 1e-6 // of the diagonal, which is about the number of rows; ten times single precision's rounding
	n := f.unknowns
	for stream, s := range f.supports {
		if s.present() {
			f.project(f.gramColumn(f.firstUnknown[stream]), f.column(stream, 0)[:f.rows])
		}
	}
	f.findEdges()
	for stream, s := range f.supports {
		for tap := 1; tap < s.taps; tap++ {
			f.stepGram(stream, f.firstUnknown[stream]+tap)
		}
	}
	copyColumn := func(out []complex64, first, j int) { copy(out, f.gram[j*n+first:]) }
	return f.cholesky.Factor(n, loading*float32(f.rows), copyColumn)
}

func (f *fit) gramColumn(j int) []complex64 { return f.gram[j*f.unknowns:][:f.unknowns] }

// findEdges sets the conjugates of X's first row, and then of the row after its last.
func (f *fit) findEdges() {
	for stream, s := range f.supports {
		for tap := range s.taps {
			unknown := f.firstUnknown[stream] + tap
			x := f.column(stream, tap)
			f.edges[unknown] = vec.Conj(x[0])
			f.edges[f.unknowns+unknown] = vec.Conj(x[f.rows])
		}
	}
}

// stepGram finds the lower part of column j of G = XᴴX from the column before it, which is of the same stream.
// One step down a diagonal gains a row of X and loses one, so with M rows
//
//	G[i, j] = G[i − 1, j − 1] + X*[0, i]·X[0, j] − X*[M, i]·X[M, j]
//
// The row of a stream's first tap has none before it, but it is the conjugate of that tap's column.
func (f *fit) stepGram(stream, j int) {
	n := f.unknowns
	column := f.gramColumn(j)
	copy(column[j:], f.gramColumn(j - 1)[j-1:])
	gainedAndLost := [...]complex64{vec.Conj(f.edges[j]), -vec.Conj(f.edges[n+j])}
	fir.ComplexAdd(column[j:], f.edges[j:], gainedAndLost[:], n)
	for later := stream + 1; later < len(f.supports); later++ {
		if f.supports[later].present() {
			i := f.firstUnknown[later]
			column[i] = vec.Conj(f.gramColumn(i)[j])
		}
	}
}
