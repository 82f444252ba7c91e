package conform

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// lateStart starts the block part of the way through its streams, as a swap or a restart does. Its own state starts
// afresh, so its items may differ from the whole run's. But it must run, keep its rate, and if it is a receiver, receive.
func lateStart(t block.Type, c Case, whole *Outcome) error {
	start := lateMoment(c, whole)
	if start == nil || len(whole.declared.Writes) > 0 { // the engine starts no file again
		return nil
	}
	late := shifter{}
	rest := Case{Params: c.Params, Inputs: slices.Clone(c.Inputs)}
	for i, in := range c.Inputs {
		late.in = append(late.in, indexAt(start, in.Format.Rate))
		rest.Inputs[i] = in.from(late.in[i])
	}
	for _, out := range whole.Outputs {
		late.out = append(late.out, indexAt(start, out.Format.Rate))
	}
	o, err := runWrapped(t, rest, 0, func(b block.Instance) block.Instance {
		late.Instance = b
		return &late
	})
	if err == nil {
		err = keepsRate(rest, o, late.out)
	}
	switch {
	case err != nil && !crashed(err) && failsFromZero(t, rest, late.out):
		return nil // the index is not the cause
	case err == nil && len(c.Changes) == 0:
		err = sameSymbols(c, whole, o, late.out)
	}
	if err == nil {
		return nil
	}
	seconds, _ := start.Float64()
	return fmt.Errorf("when it starts %.3g s into its streams, as after a swap: %w; take the position from the ports' Index, and do not assume that it starts at 0", seconds, err)
}

func failsFromZero(t block.Type, c Case, offsets []int64) bool {
	o, err := Run(t, c, 0)
	return err != nil || keepsRate(c, o, offsets) != nil
}

// keepsRate wants all the items that are due, and no making up for the offset's worth that came before the start.
func keepsRate(c Case, o *Outcome, offsets []int64) error {
	for k, out := range o.Outputs {
		if out.irregular || !c.hasInput() {
			continue
		}
		var due int64
		for i, in := range c.Inputs {
			due = max(due, out.Format.Rate.Over(in.Format.Rate).Times(o.consumed[i]+max(o.shifts[i], 0)))
		}
		got := int64(out.items())
		if got-due > offsets[k]/2+int64(engine.SlackSteps*max(o.declared.Outputs[k].Step, 1)) {
			return fmt.Errorf("output %q has %d items, and its rate promises %d", out.Name, got, due)
		}
	}
	return draining(c, o)
}

// lateMoment returns a time, in seconds, on which all of a block's steps fall, about a third of the way through
// what it did in the whole run. It is nil if there is none.
func lateMoment(c Case, whole *Outcome) *big.Rat {
	var period *big.Rat
	seconds := math.Inf(1)
	for i, in := range c.Inputs {
		if in.Connected {
			period = commonMultiple(period, span(whole.declared.Inputs[i].Step, in.Format.Rate))
			seconds = min(seconds, float64(whole.consumed[i])/in.Format.Rate.Float())
		}
	}
	for i, out := range whole.Outputs {
		if !c.hasInput() {
			seconds = min(seconds, float64(out.items())/out.Format.Rate.Float())
		}
		if !out.irregular || !c.hasInput() {
			period = commonMultiple(period, span(whole.declared.Outputs[i].Step, out.Format.Rate))
		}
	}
	if period == nil {
		return nil
	}
	periodSeconds, _ := period.Float64()
	if periodSeconds >= seconds {
		return nil
	}
	// A round number of steps might be a whole frame, where a block that counts for itself would be right.
	steps := max(int64(seconds/periodSeconds/3), 1)
	for steps%2 == 0 || steps%5 == 0 {
		steps--
	}
	return period.Mul(period, big.NewRat(steps, 1))
}

// span is the time that a step takes.
func span(step int, rate block.Rate) *big.Rat {
	seconds := big.NewRat(rate.Den, rate.Num)
	return seconds.Mul(seconds, big.NewRat(int64(max(step, 1)), 1))
}

// commonMultiple returns the shortest time that is a whole number of both a and b. a may be nil.
func commonMultiple(a, b *big.Rat) *big.Rat {
	if a == nil {
		return b
	}
	return new(big.Rat).Mul(a, new(big.Rat).SetInt(new(big.Rat).Quo(a, b).Denom()))
}

func indexAt(seconds *big.Rat, rate block.Rate) int64 {
	if !rate.Valid() { // the port is not connected
		return 0
	}
	return engine.Moment{Rat: seconds}.Index(rate)
}

// from returns the items from an index on, counted from 0.
func (in Input) from(index int64) Input {
	if !in.Connected {
		return in
	}
	in.Data = in.Data[int(index)*in.Format.ItemBytes():]
	in.Tags = slices.DeleteFunc(shifted(in.Tags, -index), func(tag block.Tag) bool { return tag.Index < 0 })
	return in
}

func shifted(tags []block.Tag, by int64) []block.Tag {
	tags = slices.Clone(tags)
	for i := range tags {
		tags[i].Index += by
	}
	return tags
}

// shifter adds an offset to each port's indices, as the block sees them.
type shifter struct {
	block.Instance
	in, out []int64
}

func (s *shifter) Step(step *block.Step) error {
	s.shift(step, 1)
	defer s.shift(step, -1)
	if err := s.Instance.Step(step); err != nil {
		return err
	}
	for _, w := range step.Out {
		for _, tag := range w.Tags {
			if tag.Index < w.Index {
				return fmt.Errorf("it put tag %q on item %d, and its output is at item %d", tag.Key, tag.Index, w.Index)
			}
		}
	}
	return nil
}

func (s *shifter) shift(step *block.Step, sign int64) {
	for i := range step.In {
		w := &step.In[i]
		w.Index += sign * s.in[i]
		w.Tags = shifted(w.Tags, sign*s.in[i])
	}
	for i := range step.Out {
		w := &step.Out[i]
		w.Index += sign * s.out[i]
		w.Tags = shifted(w.Tags, sign*s.out[i])
	}
}
