// Package conform checks that a block keeps the promises on which the engine relies. It is behind
// both `flowrun plugin test` and sdktest.
package conform

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// Verdict is the result of one check. Err is nil if it passed.
type Verdict struct {
	Check string
	Err   error
}

// ErrUnfit matches the error of a block that refuses the case, and so cannot be checked with it.
var ErrUnfit = errors.New("the block refuses these parameters or inputs")

// Check runs every check on a block type.
func Check(t block.Type, c Case) ([]Verdict, error) {
	whole, err := Run(t, c, 0)
	if errors.As(err, new(refusal)) && !crashed(err) {
		return nil, fmt.Errorf("%w: %w", ErrUnfit, err)
	}
	if err != nil {
		return []Verdict{{"running", err}}, nil
	}
	return []Verdict{
		{"repeatability", same(t, c, whole, 0)},
		{"chunk size", cmp.Or(same(t, c, whole, 1), same(t, c, whole, 2), same(t, c, whole, 3))},
		{"empty input", emptyInput(t, c)},
		{"draining", cmp.Or(draining(c, whole), unevenEnds(t, c))},
		{"surplus output", surplus(t, c, whole)},
		{"late start", lateStart(t, c, whole)},
		{"bad parameters", badParameters(t, c)},
	}, nil
}

// crashed tells a panic, a hang or a lost process from an orderly error.
func crashed(err error) bool {
	var lost interface{ ProcessLost() }
	return block.IsPanic(err) || errors.Is(err, errHung) || errors.As(err, &lost)
}

func same(t block.Type, c Case, want *Outcome, chunkSeed uint64) error {
	got, err := Run(t, c, chunkSeed)
	if err != nil {
		return err
	}
	how := "from one run to the next"
	fix := "write every item that is produced, and take randomness only from the block's own generator"
	if chunkSeed != 0 {
		how = "when the input comes in other chunks"
		fix = "keep in the block, or in History, whatever a call of Work needs from the last"
	}
	if got.declared.Workers > 1 {
		how += ", to more workers"
		fix += "; keep nothing in a worker's scratch, and have a job read only the snapshot that was left for it"
		if !reflect.DeepEqual(got.declared.Inputs, want.declared.Inputs) || !reflect.DeepEqual(got.declared.Outputs, want.declared.Outputs) {
			return errors.New("the ports' steps or formats change with the number of workers, so a swap would fall elsewhere on another machine; fix them")
		}
	}
	for i, out := range got.Outputs {
		if other := want.Outputs[i]; !bytes.Equal(out.Data, other.Data) {
			at := 0
			for at < min(len(out.Data), len(other.Data)) && out.Data[at] == other.Data[at] {
				at++
			}
			return fmt.Errorf("output %q changes %s, first at item %d; %s", out.Name, how, at/out.Format.ItemBytes(), fix)
		} else if !slices.Equal(out.Tags, other.Tags) {
			return fmt.Errorf("the tags of output %q change %s; %s", out.Name, how, tagFix(out))
		}
	}
	// A block that was cut short may have run ahead by any amount.
	if !want.cut && !reflect.DeepEqual(got.Results, want.Results) {
		return fmt.Errorf("the results change %s; %s", how, fix)
	}
	return nil
}

func tagFix(out Output) string {
	if out.irregular {
		return "carry the tags after each consuming of items, and consume no further than the next tag"
	}
	return "check the output's rate, and if the block delays its input set the tag shift"
}

func emptyInput(t block.Type, c Case) error {
	c.Inputs = slices.Clone(c.Inputs)
	for i := range c.Inputs {
		c.Inputs[i].Data, c.Inputs[i].Tags = nil, nil
	}
	o, err := Run(t, c, 0)
	if err == nil && o.cut && c.hasInput() {
		return errors.New("it goes on producing for ever after its inputs have ended")
	}
	return err
}

// draining wants an input used up, and as much output as the rates promise for what was consumed.
func draining(c Case, o *Outcome) error {
	if o.done || o.cut {
		return nil
	}
	left, least := "", int64(math.MaxInt64)
	for i, in := range c.Inputs {
		if !in.Connected {
			continue
		}
		if items := int64(in.items()) - o.consumed[i]; items < least {
			left, least = in.Name, items
		}
	}
	if left == "" {
		return nil
	}
	if least > 0 {
		return fmt.Errorf("it leaves %s on %q when that has ended; consume a last, short step too", text.Count(least, "item", "items"), left)
	}
	for _, out := range o.Outputs {
		if out.irregular {
			continue
		}
		due := int64(math.MaxInt64)
		for i, in := range c.Inputs {
			if in.Connected {
				due = min(due, out.Format.Rate.Over(in.Format.Rate).Times(o.consumed[i]+o.shifts[i]))
			}
		}
		if got := int64(out.items()); got < due {
			return fmt.Errorf("output %q has %s, and its rate promises %d; flush what the block holds once its input has ended, correct the rate, or declare the output irregular",
				out.Name, text.Count(got, "item", "items"), due)
		}
	}
	return nil
}

// unevenEnds has each input in turn end before the others.
func unevenEnds(t block.Type, c Case) error {
	for i, in := range c.Inputs {
		if !in.Connected || len(c.Inputs) == 1 {
			continue
		}
		short := Case{Params: c.Params, Inputs: slices.Clone(c.Inputs), Changes: c.Changes}
		short.Inputs[i].Data = in.Data[:in.items()/2*in.Format.ItemBytes()]
		if _, err := Run(t, short, 0); crashed(err) {
			return fmt.Errorf("when %q ends first: %w", in.Name, err)
		}
	}
	return nil
}

// badParameters tries the awkward values that each parameter's declaration lets through. The block
// may refuse them, or fail in good order.
func badParameters(t block.Type, c Case) error {
	spec, err := t.Spec()
	if err != nil {
		return err
	}
	for _, p := range spec.Params {
		values := []any{0, -1, "", []any{}, []any{0}}
		if p.Min != nil && p.Type == block.Int {
			values = append(values, *p.Min)
		}
		for _, choice := range p.Choices {
			values = append(values, choice)
		}
		for _, v := range values {
			if v, err = p.Check(v); err != nil {
				continue
			}
			trial := Case{Params: map[string]any{}, Inputs: c.Inputs}
			maps.Copy(trial.Params, c.Params)
			trial.Params[p.Name] = v
			if _, err := Run(t, trial, 0); crashed(err) {
				return fmt.Errorf("%s = %s is allowed, so give the parameter a range, or refuse the value in Init: %w", p.Name, block.Show(v), err)
			}
		}
	}
	return nil
}
