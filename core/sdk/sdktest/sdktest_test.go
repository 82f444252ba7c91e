package sdktest_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
)

// flawed copies its input, apart from one flaw.
type flawed struct {
	In     sdk.In[float32]  `port:"in"`
	Out    sdk.Out[float32] `port:"out"`
	Flaw   string           `param:"flaw" default:""`
	Length int              `param:"length" default:"4"`

	last    float32
	counted int64
}

func (b *flawed) Init(sdk.Env) error {
	switch b.Flaw {
	case "bad parameters":
		b.last = make([]float32, b.Length)[0]
	case "leftover":
		b.In.Step = 4
	case "preamble":
		b.In.ForwardTags = false
		b.Out.Step = 500
	case "surplus":
		b.In.ForwardTags = false
	}
	return nil
}

func (b *flawed) Work() error {
	switch {
	case b.Flaw == "empty input" && b.In.Index() == 0:
		b.last = b.In.Peek()[0]
	case b.Flaw == "leftover" && b.In.Len() < 4:
		return nil
	case b.Flaw == "leftover":
		if b.Out.Step = 4; b.Out.Len() >= 4 {
			copy(b.Out.Produce(4), b.In.Consume(4))
		}
		return nil
	case b.Flaw == "tail" && b.In.Index() == 0 && b.In.Len() > 0:
		b.In.ForwardTags = false
		b.In.Consume(1)
	}
	switch b.Flaw {
	case "surplus", "preamble":
		b.stutter()
		return nil
	case "catching up":
		b.catchUp()
		return nil
	}
	in, out := sdk.Next(&b.In, &b.Out)
	if b.Flaw == "own count" && len(out) > 0 && b.counted == 0 {
		b.Out.Tag(b.counted, "start", "")
	}
	b.counted += int64(len(out))
	if b.Flaw == "stale" {
		return nil
	}
	if copy(out, in); len(out) > 0 && b.Flaw == "chunk size" {
		out[0] = 0
	}
	if len(out) > 0 && b.Flaw == "repeatability" {
		out[0] = rand.Float32()
	}
	return nil
}

// stutter repeats one item in a hundred. As a preamble, it repeats only the first, many times.
func (b *flawed) stutter() {
	copies := 1
	switch {
	case b.Flaw == "surplus" && b.In.Index()%100 == 0:
		copies = 2
	case b.Flaw == "preamble" && b.counted == 0:
		copies = 500
	}
	b.Out.Step = copies
	if b.In.Len() > 0 && b.Out.Len() >= copies {
		copy(b.Out.Produce(copies), slices.Repeat(b.In.Consume(1), copies))
		b.counted++
	}
}

// catchUp holds its own count of the output against the input's index.
func (b *flawed) catchUp() {
	if b.In.Len() > 0 && b.counted == b.In.Index() {
		b.last = b.In.Consume(1)[0]
	}
	if b.counted < b.In.Index() {
		b.Out.Produce(1)[0] = b.last
		b.counted++
	}
}

// complaints stands in for a test, and keeps what it is told.
type complaints struct {
	testing.TB
	text string
}

func (c *complaints) Errorf(format string, args ...any) {
	c.text += fmt.Sprintf(format, args...) + "\n"
}

func TestEachCheckCatchesItsFlaw(t *testing.T) {
	for flaw, want := range map[string]string{
		"":               "^$",
		"repeatability":  `^repeatability: output "out" changes from one run to the next, first at item 0`,
		"stale":          `^repeatability: .* write every item`,
		"chunk size":     `^chunk size: output "out" changes when the input comes in other chunks.*\n$`,
		"empty input":    `^empty input: .*panicked at sdktest_test.go:\d+.*\n(  .*\n)+$`,
		"leftover":       `^draining: it leaves 3 items on "in".*\n$`,
		"tail":           `draining: output "out" has 20010 items, and its rate promises 20011`,
		"surplus":        `^surplus output: output "out" has \d+ items where .* allow \d+; correct the rate in Init, or declare the output irregular\n$`,
		"preamble":       "^$",
		"own count":      `^late start: .* it put tag "start" on item 0, and its output is at item 6669; take the position from the ports' Index.*\n$`,
		"catching up":    `^late start: .* output "out" has 20011 items, and its rate promises 13342; take the position.*\n$`,
		"bad parameters": `^bad parameters: length = 0 is allowed, so give the parameter a range, .*: panicked at sdktest_test.go:\d+.*\n(  .*\n)+$`,
	} {
		c := &complaints{TB: t}
		sdktest.Check(c, sdk.Type[flawed]("flawed"), sdktest.Case{Params: map[string]any{"flaw": flaw}})
		if !regexp.MustCompile(want).MatchString(c.text) {
			t.Errorf("with the flaw %q, got %q", flaw, c.text)
		}
	}
}
