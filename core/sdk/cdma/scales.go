package cdma

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// ScaleFit finds the scales aₖ of a covariance R = Σₖ aₖ·Rₖ, whose last term is the noise. Each slot gives an equation
// for each term, from the power that passes filters u which favour it:
//
//	Σₖ aₖ·uᴴRₖu = mean |uᴴx|²
//
// [CovarianceModel] has one inside. This is for a model that is held in another form.
type ScaleFit struct {
	latest, average []float64
	slots           int // in the average

	gram, target, floor []float64
}

// NewScaleFit makes a fit of so many terms, the noise among them.
func NewScaleFit(terms int) *ScaleFit {
	checkRange("NewScaleFit", "the number of terms", terms, 1, 1<<10)
	return &ScaleFit{
		latest:  make([]float64, terms*(terms+1)),
		average: make([]float64, terms*(terms+1)),
		gram:    make([]float64, terms*terms),
		target:  make([]float64, terms),
		floor:   make([]float64, terms),
	}
}

// Forget drops the equations so far.
func (f *ScaleFit) Forget() { f.slots = 0 }

// CopyFrom makes the equations those of another fit with as many terms.
func (f *ScaleFit) CopyFrom(other *ScaleFit) {
	checkLength("CopyFrom", "the other fit", len(other.target), len(f.target))
	copy(f.latest, other.latest)
	copy(f.average, other.average)
	f.slots = other.slots
}

// Add takes a slot's equations into an average over the last few. Each is its weights uᴴRₖu, and then the measured power.
// Divide each by the power that was expected, so that their errors are alike.
func (f *ScaleFit) Add(equations []float64) {
	const memory = 0.85 // the share of the average that a slot keeps
	checkLength("Add", "equations", len(equations), len(f.latest))
	copy(f.latest, equations)
	f.slots++
	if f.slots == 1 {
		copy(f.average, equations)
		return
	}
	floats.Scale(memory, f.average)
	floats.AddScaled(f.average, 1-memory, equations)
}

// Solve moves scales to the least-squares fit in which none is negative. power is that of a sample.
func (f *ScaleFit) Solve(scales []float64, power float64) {
	const leastNoise = 1e-5 // of the power; less would be lost under Loading
	terms := len(f.target)
	checkLength("Solve", "scales", len(scales), terms)
	if f.slots == 0 {
		return
	}
	clear(f.gram)
	clear(f.target)
	for equation := range slices.Chunk(f.average, terms+1) {
		weights, measured := equation[:terms], equation[terms]
		for k, weight := range weights {
			floats.AddScaled(f.gram[k*terms:][:terms], weight, weights)
			f.target[k] += weight * measured
		}
	}
	f.floor[terms-1] = leastNoise * power
	numeric.NonNegative(scales, f.gram, f.target, f.floor, f.sweeps())
	f.follow(scales)
}

// sweeps bounds the descent. Cells with like channels make it crawl, but once the average has settled, each slot goes on from the last.
func (f *ScaleFit) sweeps() int {
	const first, later, settling = 500, 60, 30 // the last is in slots
	if f.slots <= settling {
		return first
	}
	return later
}

// follow has the latest slot's own equations set the cells' scales, since a cell's power steps from one
// subframe to the next while the noise does not. With s the term's share of what its filters pass,
//
//	a ← a·(1 + s·(measured/expected − 1))
func (f *ScaleFit) follow(scales []float64) {
	const deepestFall = 0.1 // in a slot, which keeps a scale positive
	terms := len(scales)
	for k := range terms - 1 {
		equation := f.latest[k*(terms+1):][:terms+1]
		weights, measured := equation[:terms], equation[terms]
		if expected := floats.Dot(weights, scales); expected > 0 {
			share := weights[k] * scales[k] / expected
			scales[k] *= max(1+share*(measured/expected-1), deepestFall)
		}
	}
}
