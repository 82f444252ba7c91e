package smm

import "github.com/flowrun-dsp/flowrun/plugins/internal/cancel"

// detect solves for the users' symbols. One group of them all has one solution, wherever it starts. So it starts from the survey's
// estimates, and its passes are one run of the solver. Smaller groups start from the untouched samples, as in the patent.
func (r *receiver) detect() {
	c := r.canceller
	oneGroup := r.settings.Grouping == global && r.settings.Size >= len(r.users)
	for _, source := range c.Order {
		if oneGroup {
			c.Subtract(source, r.guesses[source.Beam.Index], c.Left(source))
		} else {
			c.AddBack(source)
		}
		c.TurnPilot(source)
	}
	if oneGroup {
		r.detectGroups(r.settings.Passes * r.settings.Iterations)
		return
	}
	for range r.settings.Passes {
		r.detectGroups(r.settings.Iterations)
	}
}

// detectGroups makes one pass. For each group, with T = H·C·W·G and its last estimate added back to y,
//
//	d̂ = (TᴴT + σ²I)⁻¹·Tᴴy    (equation 31; least squares, 33, has no σ²)
//	y ← y − T·d̂               (equations 34 and 35)
//
// σ² is the noise alone, and not the other groups, so that the passes converge on the joint solution for all the users.
func (r *receiver) detectGroups(iterations int) {
	var noise float32
	if r.settings.Detector == cancel.MMSE {
		noise = r.canceller.Noise()
	}
	arrange(r.users, r.settings.Grouping)
	for rest := r.users; len(rest) > 0; {
		size := nextGroup(rest, r.settings.Grouping, r.settings.Size)
		r.group = r.group[:0]
		for _, u := range rest[:size] {
			r.group = append(r.group, u.code)
		}
		r.joint.Solve(r.group, noise, iterations)
		rest = rest[size:]
	}
}
