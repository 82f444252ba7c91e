package sec

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

// classifier finds, blindly, each code's spreading factor and modulation. Despreading is unitary at
// every level of the code tree, so the likelihoods of different levels compare. Each node is one
// code, or is split in two, whichever costs less:
//
//	cost = −ln p(bins) + a charge for each unknown
type classifier struct {
	decider decider
	tree    *cancel.CodeTree
	noise   float32
	plan    cdma.Plan
	grants  []cdma.Grant
	codes   []cancel.Code
}

const (
	// The charges, in nats. As in the Bayesian information criterion, they are about half the logarithm of a slot's chips, and half that.
	codeCharge          = 4
	constellationCharge = 2
	// Bins with less than so many times the noise's power show no structure in one slot.
	faintPower = 2
)

// classify returns the codes that cover the tree. They are good until the next call.
func (c *classifier) classify(tree *cancel.CodeTree, noise float32, plan cdma.Plan, grants []cdma.Grant) []cancel.Code {
	c.tree = tree
	c.noise = noise
	c.plan = plan
	c.grants = grants
	c.codes = c.codes[:0]
	for row := range cancel.LeastSF {
		c.explain(cancel.LeastSF, row)
	}
	return c.codes
}

// explain adds the best codes for a node, and returns their cost.
func (c *classifier) explain(sf, row int) (cost float32) {
	granted := c.holdsGrant(sf, row)
	if granted && sf == c.plan.SF {
		c.codes = append(c.codes, cancel.Code{SF: sf, Row: row})
		return 0
	}
	holdsPilot := row == 0 && sf < cdma.PilotChips
	if granted || holdsPilot {
		return c.split(sf, row)
	}
	bits, cost := c.bestModulation(sf, row)
	mark := len(c.codes)
	// Noise could not be told from a code at a longer spreading factor than the plan's, in so few symbols.
	faint := sf >= c.plan.SF && c.tree.BinPower(sf, row) < faintPower*c.noise
	if sf < cdma.PilotChips && !faint {
		splitCost := c.split(sf, row)
		// A short code must show its constellation. Otherwise it is likelier to be many longer ones.
		unproven := sf < c.plan.SF && bits == 0
		if splitCost < cost || unproven {
			return splitCost
		}
	}
	c.codes = append(c.codes[:mark], cancel.Code{SF: sf, Row: row, Bits: bits})
	return cost
}

func (c *classifier) split(sf, row int) (cost float32) {
	return c.explain(2*sf, row) + c.explain(2*sf, row+sf)
}

// holdsGrant tells whether a granted code is the node, or lies below it.
func (c *classifier) holdsGrant(sf, row int) bool {
	for _, g := range c.grants {
		if g.Bits != 0 && sf <= c.plan.SF && c.plan.Row(g)%sf == row {
			return true
		}
	}
	return false
}

// bestModulation returns the likeliest bits a symbol of a node as one code, and its cost. They are 0 where no
// constellation beats a Gaussian of the bins' power P, and the linear rule then applies. For N bins, less N·ln πσ²,
//
//	Gaussian:      N·(1 + ln P/σ²)
//	constellation: −Σ ln p(q) − N·ln πσ²,  p(q) = mean over the points d of exp(−|q − g·d|²/σ′²) / πσ′²
func (c *classifier) bestModulation(sf, row int) (bits int, cost float32) {
	// A code's gain is known to about 7%, which at a high SINR would look like noise. σ′² adds its square.
	const gainError = 0.005
	bins := c.tree.Measured(sf, row)
	count := float32(len(bins))
	power := c.tree.BinPower(sf, row)
	cost = count*(1+ln(power/c.noise)) + codeCharge
	if row == 0 || !(power > faintPower*c.noise) {
		return 0, cost
	}
	if c.plan.Standard == cdma.WCDMA && sf == cdma.PilotChips && row == cdma.BroadcastRow {
		return 2, cost // the standard says so, and its silent symbol would mislead
	}
	for _, candidate := range [...]int{2, 4, 6} {
		if !separable(candidate, power-c.noise, c.noise) {
			break
		}
		likelihood := c.decider.logLikelihood(bins, candidate, power-c.noise, c.noise+gainError*power)
		sum := -count*(likelihood+ln(math.Pi*c.noise)) + codeCharge + constellationCharge
		if sum < cost {
			bits = candidate
			cost = sum
		}
	}
	return bits, cost
}

func ln(x float32) float32 { return float32(math.Log(float64(x))) }
