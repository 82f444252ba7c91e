package cancel

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// Receiver is the ports of a cancelling receiver. A block embeds it, and gives it a Method.
type Receiver struct {
	cdma.Inputs
	Schedule sdk.In[cdma.Grant] `port:"schedule" kind:"cdma.schedule"`
	Symbols  sdk.Out[complex64] `port:"symbols" kind:"symbols"`
	Quality  sdk.Out[float32]   `port:"quality" kind:"quality"`
	Cleaned  sdk.Out[complex64] `port:"cleaned" kind:"samples" optional:"true" help:"the samples less the other cells, for any receiver to follow"`
	Lanes    int                `param:"lanes" default:"0" min:"0" max:"64" help:"slots that cores may work on at once, and so how late a slot's lesson is used; 0 gives 8, or 2 for cdma2000"`

	plan     cdma.Plan
	pipeline *Pipeline
}

// Prepare checks the inputs and sets the outputs' formats. It calls newMethod for each worker, with a
// canceller that allows so many visits to a source in a slot.
func (r *Receiver) Prepare(env sdk.Env, visits int, newMethod func(*Canceller) Method) (err error) {
	if r.plan, err = cdma.PlanWithOptions(&r.Schedule); err != nil {
		return err
	}
	if r.plan.Options.SecondaryCode != 0 {
		return r.Schedule.Mismatch("codes on the primary scrambling code; set secondary_code = 0, or choose grake, rake or qlic")
	}
	if r.plan.Alamouti || r.plan.Standard != cdma.StandardOf(r.Samples.Format) {
		return r.Schedule.Mismatch("a schedule of the samples' standard, without Alamouti's code")
	}
	r.Symbols.Format = r.plan.Symbols()
	r.Symbols.Step = r.plan.SlotSymbols()
	r.Quality.Format = r.plan.Quality()
	r.Cleaned.Step = cdma.SlotSamples
	r.pipeline, err = NewPipeline(env, &r.Inputs, Design{Plan: r.plan, Lag: r.Lanes, Visits: visits, NewMethod: newMethod})
	return err
}

// Work receives the slots that are at hand.
func (r *Receiver) Work() error {
	defer r.pipeline.Run()
	for r.pipeline.Ready() && r.Schedule.Len() > 0 && r.hasRoom() {
		grants := cdma.Hold(&r.Schedule, r.Cells.Index())
		if err := r.plan.Check(grants); err != nil {
			return err
		}
		slot := r.Take()
		out := Output{
			Symbols: r.Symbols.Produce(slot.Samples / cdma.SamplesPerChip / r.plan.SF),
			Quality: r.Quality.Produce(1),
			Samples: r.Cleaned.Produce(slot.Samples),
		}
		if !r.Cleaned.Connected() {
			out.Samples = nil
		}
		r.pipeline.Add(slot, grants, out)
	}
	return nil
}

func (r *Receiver) hasRoom() bool {
	return r.Symbols.Len() >= r.Symbols.Step && r.Quality.Len() > 0 && r.Cleaned.Len() >= r.Cleaned.Step
}

// Results gives the cells' and codes' powers.
func (r *Receiver) Results() map[string]any { return r.pipeline.Stats.Results() }

// Summary gives how much was cancelled.
func (r *Receiver) Summary() string { return r.pipeline.Stats.Summary() }

// Census gives the codes in use.
func (r *Receiver) Census() *Census { return &r.pipeline.Census }
