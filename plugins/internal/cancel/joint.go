package cancel

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/linalg"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// User is a code of a source.
type User struct {
	Source *Source
	Code   *Code
}

// Joint detects a group of users together (equations 27 to 33):
//
//	d̂ = (TᴴT + σ²I)⁻¹·Tᴴy,  T = H·φ·C·W·G
//
// It solves for all their symbols in the buffer at once, by conjugate gradients, so it takes in the
// echoes that cross symbol edges, and cells whose symbols are not aligned. T is never formed.
// The unknowns are the bins x = G·d, so with S = H·φ·C·W the system is (SᴴS + σ²G⁻²)·x = Sᴴy.
type Joint struct {
	canceller *Canceller
	users     []User
	sources   []*Source // of those
	starts    []int     // of each user's symbols, in a vector

	solver           *linalg.ConjugateGradients
	x, residual      []complex64
	priors, inverses []complex64 // σ²G⁻², and the reciprocal of the system's diagonal
	signal           *buffer
	chips            []complex64
}

// NewJoint makes room for groups drawn from so many of a canceller's sources.
func NewJoint(c *Canceller, sources int) *Joint {
	unknowns := sources * cdma.BufferChips
	return &Joint{
		canceller: c,
		sources:   make([]*Source, 0, sources),
		starts:    make([]int, 1, sources*cdma.PilotChips+1),
		solver:    linalg.NewConjugateGradients(unknowns),
		x:         vec.Make(unknowns),
		residual:  vec.Make(unknowns),
		priors:    vec.Make(unknowns),
		inverses:  vec.Make(unknowns),
		signal:    newBuffer(c.buffer.grid),
		chips:     vec.Make(cdma.BufferChips),
	}
}

// Solve adds the group back to the buffer, detects it, and subtracts it again (equations 34 and 35).
// noise is σ², in a sample; 0 gives least squares. It takes fewer iterations if it converges sooner.
func (j *Joint) Solve(users []User, noise float32, iterations int) {
	// The error that may be left in an unknown, over the noise. It costs about 0.01 dB.
	const converged = 0.003
	unknowns := j.setGroup(users, noise)
	x, residual := j.x[:unknowns], j.residual[:unknowns]

	// It starts from the group's last estimate x, which is the same as adding that back.
	// The buffer holds y − S·x, so the residual is Sᴴ·buffer − σ²G⁻²·x.
	for _, source := range j.sources {
		copy(j.chips, source.Removed)
		source.Wander.Undo(j.chips)
		j.despread(x, source, -1)
	}
	j.correlate(residual, j.canceller.buffer)
	vec.MulAdd(residual, x, j.priors[:unknowns])

	tolerance := converged * j.canceller.Noise() * float32(unknowns)
	change := x
	clear(change)
	j.solver.Start(j, change, residual)
	for range iterations {
		if _, moved := j.solver.Step(tolerance); !moved {
			break
		}
	}
	for _, source := range j.sources {
		j.spread(source, change, -1)
		j.canceller.buffer.add(j.chips, source.Beam.Start, source.response)
		vec.ScaleAdd(source.Removed, j.chips, -1)
	}
}

// setGroup lays out a vector for the users' symbols, and returns its length.
func (j *Joint) setGroup(users []User, noise float32) (unknowns int) {
	j.users = users
	j.sources = j.sources[:0]
	j.starts = j.starts[:1]
	for i, user := range users {
		unknowns += cdma.BufferChips / user.Code.SF
		j.starts = append(j.starts, unknowns)
		if !slices.Contains(j.sources, user.Source) {
			j.sources = append(j.sources, user.Source)
		}
		prior := noise / (user.Code.Power * float32(user.Code.SF))
		fill(j.part(j.priors, i), prior)
		fill(j.part(j.inverses, i), 1/(vec.Energy(user.Source.Beam.Response)+prior))
	}
	return unknowns
}

func fill(x []complex64, value float32) {
	for i := range x {
		x[i] = complex(value, 0)
	}
}

// part returns a user's symbols in a vector.
func (j *Joint) part(x []complex64, user int) []complex64 { return x[j.starts[user]:j.starts[user+1]] }

// Times sets out = (SᴴS + σ²G⁻²)·x.
func (j *Joint) Times(out, x []complex64) {
	j.signal.clearLike(j.canceller.buffer)
	for _, source := range j.sources {
		j.spread(source, x, 1)
		j.signal.add(j.chips, source.Beam.Start, source.response)
	}
	j.correlate(out, j.signal)
	vec.MulAdd(out, x, j.priors[:len(x)])
}

// Precondition divides by that matrix's diagonal, which is |h|² + σ²/g² on average.
func (j *Joint) Precondition(out, residual []complex64) {
	vec.Mul(out, residual, j.inverses[:len(out)])
}

// correlate sets out = Sᴴy.
func (j *Joint) correlate(out []complex64, y *buffer) {
	for _, source := range j.sources {
		y.combine(j.chips, source.Beam.Start, source.response)
		if source.Wander.moves {
			vec.MulConj(j.chips, j.chips, source.Wander.chips)
		}
		j.despread(out, source, y.matchedScale())
	}
}

// despread sets a source's part of x to scale·WᴴCᴴ·chips.
func (j *Joint) despread(x []complex64, source *Source, scale float32) {
	tree := source.Tree
	vec.MulConj(j.chips, j.chips, source.Beam.Scrambling)
	tree.nodes.despread(j.chips, tree.parents)
	for i, user := range j.users {
		if user.Source == source {
			vec.Scale(j.part(x, i), tree.Bins(user.Code.SF, user.Code.Row), scale)
		}
	}
}

// spread sets chips to scale·φ·C·W times a source's part of x.
func (j *Joint) spread(source *Source, x []complex64, scale float32) {
	tree := source.Tree
	for _, leaves := range tree.leaves {
		clear(tree.nodes.at(leaves))
	}
	for i, user := range j.users {
		if user.Source == source {
			vec.Scale(tree.nodes.at(rows{user.Code.SF, user.Code.Row, user.Code.Row + 1}), j.part(x, i), scale)
		}
	}
	tree.nodes.spread(j.chips, tree.parents)
	Scramble(j.chips, j.chips, source)
}
