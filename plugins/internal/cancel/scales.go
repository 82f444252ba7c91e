package cancel

import (
	"gonum.org/v1/gonum/floats"

	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// scales is what has been learnt of the model's scales: each cell's power over its pilot's, and the noise.
type scales struct {
	values []float64
	fit    *cdma.ScaleFit
	rank   int // the serving cell's streams in use; 0 until a slot has been fitted
}

// scalesLesson is what one slot shows of those.
type scalesLesson struct {
	values, equations []float64
	rank              int // 0 if the slot was not measured
}

func (s *scales) copyFrom(other *scales) {
	copy(s.values, other.values)
	s.fit.CopyFrom(other.fit)
	s.rank = other.rank
}

// learn starts afresh when the rank changes. A beam's power then steps by some 8 dB, which the averaged equations would lay on the noise.
func (s *scales) learn(lesson *scalesLesson) {
	if lesson.rank == 0 {
		return
	}
	if lesson.rank != s.rank {
		s.fit.Forget()
	}
	s.fit.Add(lesson.equations)
	copy(s.values, lesson.values)
	s.rank = lesson.rank
}

// fitScales fits the model to the samples as they came, whose power is given. It tells whether the model is usable.
//
// In the samples themselves the noise is lost under the signal. So each term has probes R⁻¹·(its own response), which whiten
// the rest away, and the scales are those that best give the powers measured through the probes. That is Fisher scoring on the likelihood.
func (c *Canceller) fitScales(power float64) bool {
	const (
		firstRounds = 5  // of scoring, when it starts from a guess
		usualLoad   = 10 // a cell's power over its pilot's, and the samples' over the noise, as that guess
		leastChips  = 64 // that measure a power well enough to learn from
		places      = 5  // in a slot, which take turns to be probed, since a fast channel fits the middle best
	)
	if !dsp.PositiveFinite(power) {
		return false
	}
	known, lesson, rank := &c.known.scales, &c.lesson.scales, c.rank()
	rounds, fresh := 1, known.rank != rank
	if fresh {
		rounds = firstRounds
		for k := range c.Sources {
			known.values[k] = usualLoad
		}
		known.values[len(c.Sources)] = power / usualLoad
	}
	sent := span{0, c.slot.Samples / cdma.SamplesPerChip}
	place := int(c.slot.Index % places)
	probed := c.buffer.ownAround(sent.end * (2*place + 1) / (2 * places)).within(sent)
	if probed.length() < leastChips {
		return true
	}
	for range rounds {
		if !c.model.factor(known.values) || !c.probe(lesson.equations, probed) {
			return false
		}
		if fresh {
			known.fit.Forget()
		}
		known.fit.Add(lesson.equations)
		known.fit.Solve(known.values, power)
	}
	copy(lesson.values, known.values)
	lesson.rank = rank
	return true
}

func (c *Canceller) rank() int {
	if c.Plan.Streams == 2 {
		if _, inUse := cdma.Serving(c.grants, 1, c.Plan.Codes); inUse {
			return 2
		}
	}
	return 1
}

// probe writes the equation of each term, over some chips. It tells whether they are all finite.
func (c *Canceller) probe(equations []float64, chips span) bool {
	terms := len(c.Sources) + 1
	clear(equations)
	for term := range terms {
		equation := equations[term*(terms+1):][:terms+1]
		switch {
		case term == len(c.Sources):
			for _, column := range c.noiseColumns {
				c.addProbe(equation, column, chips)
			}
		case c.Sources[term].Beam.Present:
			c.addProbe(equation, c.model.responses[term], chips)
		}
		if expected := floats.Dot(equation[:terms], c.known.scales.values); expected > 0 {
			floats.Scale(1/expected, equation)
		}
	}
	return dsp.PositiveFinite(floats.Sum(equations))
}

func (c *Canceller) addProbe(equation []float64, response filter, chips span) {
	c.model.solve(c.weights, response)
	measured := len(equation) - 1
	for term := range measured {
		equation[term] += c.model.passes(c.weights, term)
	}
	output := c.scratch[:chips.length()]
	c.buffer.combine(output, chips.first, c.weights)
	equation[measured] += float64(vec.Energy(output)) / float64(len(output))
}
