package conform

import (
	"fmt"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// glances is the least number of steps in which the input is shown, so that a lead can be seen to grow.
const glances = 32

// surplus fails an exact output whose lead over its rate grows. As in the engine, a block may
// start with a lead, fill a gap, and give any tail once an input has ended.
func surplus(t block.Type, c Case, whole *Outcome) error {
	if !c.hasInput() || len(whole.Outputs) == 0 {
		return nil
	}
	c.Changes = nil
	a := &auditor{inputs: c.Inputs, outputs: whole.Outputs, leads: make([]lead, len(whole.Outputs))}
	for i, in := range c.Inputs {
		declared := whole.declared.Inputs[i]
		a.needs = append(a.needs, declared.Step+declared.LookAhead)
		a.lostSeconds = max(a.lostSeconds, in.lostSeconds())
	}
	_, err := runWrapped(t, c, 0, func(b block.Instance) block.Instance {
		a.Instance = b
		return a
	})
	if crashed(err) {
		return err
	}
	for i, l := range a.leads {
		if l.excessive {
			return fmt.Errorf("output %q has %s where its rate and the input so far allow %.0f; correct the rate in Init, or declare the output irregular",
				a.outputs[i].Name, text.Count(l.produced, "item", "items"), l.due)
		}
	}
	return nil
}

// lostSeconds is the time that the input's gap tags say is missing.
func (in Input) lostSeconds() (seconds float64) {
	for _, tag := range in.Tags {
		if tag.Key == block.TagGap {
			items, _ := block.CountOf(tag.Value)
			seconds += items / in.Format.Rate.Float()
		}
	}
	return seconds
}

// lead follows how far an output is ahead of its rate, in its own items.
type lead struct {
	produced  int64
	due       float64 // what the items consumed so far stand for
	flowing   bool    // the block has both consumed and produced
	initial   float64 // the lead at that time
	step      float64 // the longest step in, and one step out
	excessive bool
}

// auditor shows a block its input a little at a time, and follows each output's lead.
type auditor struct {
	block.Instance
	inputs      []Input
	outputs     []Output
	lostSeconds float64

	needs []int // by input
	leads []lead
}

func (a *auditor) Step(step *block.Step) error {
	offered := slices.Clone(step.In)
	for i, in := range a.inputs {
		if in.Connected {
			narrow(&step.In[i], max(a.needs[i]-1, 0)+in.items()/glances+1, in.Format.ItemBytes())
		}
	}
	err := a.Instance.Step(step)
	if err == nil && !moved(step) { // it wants more than it declared, which the engine too would give
		copy(step.In, offered)
		err = a.Instance.Step(step)
	}
	if err != nil {
		return err
	}
	a.note(step)
	for i := range step.In {
		w := &step.In[i]
		a.needs[i] = w.Need
		w.Items = offered[i].Items
		w.Data = offered[i].Data
		w.Tags = offered[i].Tags
		w.Ended = offered[i].Ended
	}
	return nil
}

func moved(step *block.Step) bool {
	consumed := slices.ContainsFunc(step.In, func(w block.InWindow) bool { return w.Consumed > 0 })
	produced := slices.ContainsFunc(step.Out, func(w block.OutWindow) bool { return w.Produced > 0 })
	return consumed || produced || step.Done
}

// note holds the outputs against the input that has got furthest.
func (a *auditor) note(step *block.Step) {
	var seconds, stepSeconds float64
	for i, w := range step.In {
		if !a.inputs[i].Connected {
			continue
		}
		if w.Ended {
			return
		}
		rate := a.inputs[i].Format.Rate.Float()
		seconds = max(seconds, float64(w.Index+int64(w.Consumed)+max(w.TagShift, 0))/rate)
		stepSeconds = max(stepSeconds, float64(max(w.Need, 1))/rate)
	}
	for i, w := range step.Out {
		l := &a.leads[i]
		if a.outputs[i].irregular || step.Done {
			continue
		}
		rate := a.outputs[i].Format.Rate.Float()
		l.produced = w.Index + int64(w.Produced)
		l.due = seconds * rate
		l.step = max(l.step, stepSeconds*rate+float64(max(w.Need, 1)))
		ahead := float64(l.produced) - l.due
		if !l.flowing {
			l.initial = max(ahead, 0)
			l.flowing = l.produced > 0 && seconds > 0
		}
		l.excessive = ahead > l.initial+engine.SlackSteps*l.step+engine.ClockSlip*l.due+a.lostSeconds*rate
	}
}
