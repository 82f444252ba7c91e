package meters

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// coverage gives the share of a signal that reached the flow:
//
//	share = received / max(received + lost, duration)
//
// No tag marks a loss at the very end, since no item follows it. Only the duration shows that one.
type coverage struct {
	_         struct{}        `help:"Says what share of a signal the flow has looked at, from the gaps in it."`
	In        sdk.In[sdk.Raw] `port:"in"`
	DurationS float64         `param:"duration" default:"0" min:"0" max:"1e9" help:"seconds that were asked of the source; 0 if it has no such end"`

	received  int64
	lost      float64 // items
	uncounted int64   // gaps of unknown length
}

func (c *coverage) Init(env sdk.Env) error {
	env.Show(func() map[string]any { return map[string]any{"share": c.receivedS() / c.spannedS()} })
	return nil
}

func (c *coverage) Work() error {
	for _, tag := range c.In.Tags() {
		if tag.Key != sdk.TagGap {
			continue
		}
		items, known := block.CountOf(tag.Value)
		c.lost += items
		if !known {
			c.uncounted++
		}
	}
	c.received += int64(c.In.Len())
	c.In.Consume(c.In.Len())
	return nil
}

func (c *coverage) receivedS() float64 { return float64(c.received) / c.In.Format.Rate.Float() }

// spannedS is the time from the first item to the last.
func (c *coverage) spannedS() float64 { return c.receivedS() + c.lost/c.In.Format.Rate.Float() }

// signalS is the time that the signal lasted. A source rounds its duration to whole items, which is no loss.
func (c *coverage) signalS() float64 {
	if c.DurationS-c.spannedS() > 1/c.In.Format.Rate.Float() {
		return c.DurationS
	}
	return c.spannedS()
}

func (c *coverage) Results() map[string]any {
	return map[string]any{
		"share": c.receivedS() / c.signalS(), "looked_at_s": c.receivedS(), "signal_s": c.signalS(), "uncounted_gaps": c.uncounted,
	}
}

// Summary has nothing to tell of a signal that came whole.
func (c *coverage) Summary() string {
	line := fmt.Sprintf("%.3g%% of the signal: %.4g s of %.4g s", 100*c.receivedS()/c.signalS(), c.receivedS(), c.signalS())
	switch {
	case c.uncounted > 0:
		return "looked at\tunder " + line + ", and " + sdk.Count(c.uncounted, "gap", "gaps") + " of unknown length"
	case c.receivedS() < c.signalS():
		return "looked at\t" + line
	}
	return "\n"
}
