package cancel

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
)

// Two cells with unaligned symbols, other spreading factors and echoes, against a dense solve.
func TestOneGroupOfAllUsersIsTheDenseJointMMSESolve(t *testing.T) {
	const noise = 0.3
	random, g := rand.New(rand.NewPCG(1, 2)), newGrid(cdma.WindowAround(16, 24, 1, cdma.WCDMA))
	const first = -cdma.PilotChips * 2 // of the samples, in chips
	y := signals.Noise(1, 2*(cdma.BufferChips+2*cdma.PilotChips))
	c := &Canceller{buffer: newBuffer(g), left: []float64{noise * 1e-9}} // which sets the solver's tolerance
	var users []User
	for i, sf := range []int{256, 128} {
		beam := &cdma.Beam{Start: -256 - 77*i, Response: echoes(random, g.window), Scrambling: cdma.Scrambling(cdma.Cell{ID: int32(i)})[:cdma.BufferChips]}
		source := &Source{Beam: beam, Tree: NewCodeTree(sf), Wander: NewWander(), Removed: vec.Make(cdma.BufferChips), response: g.newFilter()}
		g.transform(source.response, beam.Response)
		for _, row := range []int{3, 70} {
			users = append(users, User{source, &Code{SF: sf, Row: row, Power: (0.002 + random.Float32()/100) / float32(sf)}})
		}
	}
	load := func() { c.buffer.load(y, -2*first, span{-256 - 77 - 40, cdma.BufferChips - 256 + 40}) }

	// T = H·C·W·G, a column for each symbol, written out from the definitions, with real and imaginary parts apart.
	var columns [][]complex128
	for _, m := range users {
		sf := m.Code.SF
		for symbol := range cdma.BufferChips / sf {
			column := make([]complex128, len(y))
			for k := range sf {
				n := symbol*sf + k
				chip := complex128(m.Source.Beam.Scrambling[n]) * complex(math.Sqrt(float64(m.Code.Power))*float64(1-2*(bits.OnesCount(uint(m.Code.Row&k))%2)), 0)
				for tap, h := range m.Source.Beam.Response {
					column[2*(m.Source.Beam.Start-first+n)+g.window.First+tap] += chip * complex128(h)
				}
			}
			columns = append(columns, column)
		}
	}
	rows, count := len(y), len(columns)
	wide, b := mat.NewDense(2*rows, 2*count, nil), mat.NewVecDense(2*rows, nil)
	for i := range rows {
		b.SetVec(i, float64(real(y[i])))
		b.SetVec(rows+i, float64(imag(y[i])))
		for j, column := range columns {
			wide.Set(i, j, real(column[i]))
			wide.Set(rows+i, count+j, real(column[i]))
			wide.Set(rows+i, j, imag(column[i]))
			wide.Set(i, count+j, -imag(column[i]))
		}
	}
	var gram mat.Dense
	var matched, d, rebuilt mat.VecDense
	gram.Mul(wide.T(), wide)
	for j := range 2 * count {
		gram.Set(j, j, gram.At(j, j)+noise)
	}
	matched.MulVec(wide.T(), b)
	if err := d.SolveVec(&gram, &matched); err != nil {
		t.Fatal(err)
	}
	rebuilt.MulVec(wide, &d)

	check := func(how string) {
		slot := make([]complex64, cdma.SlotSamples)
		c.buffer.store(slot)
		for n, left := range slot {
			i := n - 2*first
			if want := complex(rebuilt.AtVec(i), rebuilt.AtVec(rows+i)); cmplx.Abs(complex128(y[i]-left)-want) > 1e-4 {
				t.Fatalf("%s: value %d of T·d̂ is %v, want %v", how, i, y[i]-left, want)
			}
		}
	}
	joint := NewJoint(c, 2)
	load()
	joint.Solve(users, noise, 50)
	check("one group")
	load()
	for _, m := range users {
		clear(m.Source.Removed)
	}
	for range 10 {
		joint.Solve(users[1:3], noise, 5)
		joint.Solve([]User{users[0], users[3]}, noise, 5)
	}
	check("passes over two groups")
}
