package multirate

import (
	"errors"
	"math"

	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// MostReach is the most input items that a chain may read for one output.
const MostReach = 1 << 22

// ErrTooSharp is what [Design] returns for a filter that would be too long.
var ErrTooSharp = errors.New("the filter would be too long")

// Chain is a list of stages with no delay: output m lies at the input's moment m·Down/Up.
type Chain struct {
	spec   Spec
	parts  int
	stages []*stage
}

// Design plans a chain for items of so many floats: 1 if they are real, or 2. It needs Pass < Stop,
// and Pass + Stop no more than the lower of the two rates.
func Design(spec Spec, parts int) (*Chain, error) {
	if !(spec.Stop > spec.Pass && fir.Length(spec.Stop-spec.Pass, spec.AttenuationDB) <= MostReach) {
		return nil, ErrTooSharp
	}
	p := planner{Spec: spec, best: map[int64]route{}}
	best := p.from(1)
	if math.IsInf(best.cost, 1) {
		return nil, ErrTooSharp
	}
	c := &Chain{spec: spec, parts: parts}
	// The stages' ripples add, so each gets a share.
	attenuationDB := spec.AttenuationDB + 20*math.Log10(float64(len(best.steps)))
	for _, s := range best.steps {
		c.stages = append(c.stages, newStage(s, attenuationDB, parts))
	}
	return c, nil
}

// Reach bounds how many input items an output reads on either side of its moment.
func (c *Chain) Reach() int {
	var reach float64
	spacing := 1.0 // of a stage's input items
	for _, s := range c.stages {
		reach += float64(s.before+2) * spacing
		spacing *= float64(s.down) / float64(s.up)
	}
	return int(math.Ceil(reach))
}

// Moment is the last input item that is no later than an output.
func (c *Chain) Moment(output int64) int64 {
	whole, _ := moment(output, c.spec.Up, c.spec.Down)
	return whole
}

// Outputs is the number of outputs that lie before an input item.
func (c *Chain) Outputs(input int64) int64 {
	whole, rest := moment(input, c.spec.Down, c.spec.Up)
	return whole + min(rest, 1)
}

// Covering is the last output that is no later than an input item.
func (c *Chain) Covering(input int64) int64 {
	whole, _ := moment(input, c.spec.Down, c.spec.Up)
	return whole
}

// span is the items from first up to end.
type span struct{ first, end int64 }

// Source returns the input's items from first up to end.
type Source func(first, end int64) []float32

// Stream runs one signal through a chain. It remembers what the stages last gave, only to save working
// that out again: an output depends on the input alone. The streams of one chain take turns.
type Stream struct {
	chain  *Chain
	source Source
	caches []cache // the output of each stage but the last
}

type cache struct {
	span
	values []float32
}

// NewStream returns a stream that reads from source.
func (c *Chain) NewStream(source Source) *Stream {
	return &Stream{chain: c, source: source, caches: make([]cache, len(c.stages)-1)}
}

// Forget drops what the stages last gave. It is for a source whose items have changed.
func (s *Stream) Forget() {
	for i := range s.caches {
		s.caches[i].span = span{}
	}
}

// Fill sets out to the outputs from the given index on.
func (s *Stream) Fill(out []float32, first int64) { s.fill(len(s.caches), out, first) }

func (s *Stream) fill(level int, out []float32, first int64) {
	if len(out) == 0 {
		return
	}
	st := s.chain.stages[level]
	needed := st.reads(span{first, first + int64(len(out)/st.parts)})
	if level == 0 {
		st.run(out, s.source(needed.first, needed.end), first)
	} else {
		st.run(out, s.outputOf(level-1, needed), first)
	}
}

func (s *Stream) outputOf(level int, wanted span) []float32 {
	c := &s.caches[level]
	parts := s.chain.parts
	var kept int
	if wanted.first >= c.first && wanted.first < c.end {
		kept = copy(c.values, c.values[int(wanted.first-c.first)*parts:])
	}
	c.values = numeric.Resized(c.values, int(wanted.end-wanted.first)*parts)
	c.span = wanted
	if kept < len(c.values) {
		s.fill(level, c.values[kept:], wanted.first+int64(kept/parts))
	}
	return c.values
}
