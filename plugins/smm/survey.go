package smm

import "github.com/flowrun-dsp/flowrun/plugins/internal/cancel"

const (
	// surveyPasses is as many as linear cancellation gains from.
	surveyPasses = 4
	// refineAfter is the pass after which the channels are corrected. One must follow it, to measure the noise that is left.
	refineAfter = surveyPasses - 2
	// faintest is the least SINR that a granted code is given. It is there, even if it is too faint to measure.
	faintest = 0.1
)

// survey finds each code's gain, from the power of its bins q less their noise:
//
//	g² = mean |q|² − σ²    (equations 21 to 25)
//
// Weak users show only once the strong are out of the way, so it cancels linearly a few times over.
// It equalises only the residual, so that its passes approach the joint solution, and its noise tells that solution's SINR.
// It leaves each source's last estimate in guesses.
func (r *receiver) survey() {
	c := r.canceller
	for pass := range surveyPasses {
		for _, source := range c.Order {
			r.visit(source, pass)
		}
		if pass == refineAfter {
			for _, source := range c.Order {
				c.Refine(source)
				c.CancelSlope(source)
			}
		}
		c.RaiseNoise()
	}
	c.MeasureFloor()
}

func (r *receiver) visit(source *cancel.Source, pass int) {
	c, guess := r.canceller, r.guesses[source.Beam.Index]
	source.Tree.Grant(c.Plan, c.Wanted(source))
	noise := c.Measure(source, pass, c.Equalise(source))
	r.noises[source.Beam.Index] = noise
	if noise == 0 {
		clear(guess)
		return
	}
	errorPower := source.Tree.Detect(noise, cancel.MMSE)
	source.Tree.Spread(r.chips)
	if pass == surveyPasses-1 {
		cancel.Scramble(guess, r.chips, source)
	}
	left := c.Rebuild(r.chips, source, errorPower, noise, true)
	c.Subtract(source, r.chips, left)
}

// listUsers lists the codes that the survey found in use.
func (r *receiver) listUsers() {
	r.users = r.users[:0]
	for rank, source := range r.canceller.Order {
		noise := r.noises[source.Beam.Index]
		channel := r.canceller.Gain(source)
		for i := range source.Tree.Codes {
			code := &source.Tree.Codes[i]
			if code.Granted {
				code.Power = max(code.Power, faintest*noise/float32(code.SF))
			}
			if code.Power > 0 && noise > 0 {
				r.users = append(r.users, user{code: cancel.User{Source: source, Code: code}, cellRank: rank, strength: float64(code.Power) * channel})
			}
		}
	}
}
