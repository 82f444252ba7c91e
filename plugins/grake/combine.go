package grake

import (
	"cmp"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
)

type combineBlock struct {
	_        struct{}           `help:"Combines the fingers and despreads the scheduled codes: z = wᴴr."`
	Samples  sdk.In[complex64]  `port:"samples" kind:"samples"`
	Cells    sdk.In[cdma.Cell]  `port:"cells" kind:"cdma.cells"`
	Weights  sdk.In[complex64]  `port:"weights" kind:"grake.weights"`
	Schedule sdk.In[cdma.Grant] `port:"schedule" kind:"cdma.schedule"`
	Despread sdk.Out[complex64] `port:"despread" kind:"cdma.despread" help:"each symbol period, by stream and code"`

	plan     chain.Plan
	combiner *combiner
	codes    chain.Codes
	padder   dsp.Padder
}

func (b *combineBlock) Init(sdk.Env) error {
	antennas, errSamples := chain.Antennas(&b.Samples)
	window, errWeights := chain.WindowOf(&b.Weights)
	plan, errSchedule := chain.PlanOf(&b.Schedule)
	if err := cmp.Or(errSamples, errWeights, errSchedule, chain.EachSlot(&b.Cells)); err != nil {
		return err
	}
	if window.Antennas != antennas || b.Weights.Format.Width() != plan.Streams*window.Fingers() {
		return b.Weights.Mismatch("weights for %d streams and %d antennas", plan.Streams, antennas)
	}
	window.Watch(&b.Samples)
	b.plan, b.combiner = plan, newCombiner(window, plan.SF)
	b.Despread.Format, b.Despread.Step = plan.Symbols(), plan.SlotSymbols()
	return nil
}

func (b *combineBlock) Work() error {
	if b.Samples.Len() == 0 || b.Cells.Len() == 0 || b.Weights.Len() == 0 || b.Schedule.Len() == 0 {
		return nil
	}
	slot, plan, fingers := b.Cells.Index(), b.plan, b.combiner.Fingers()
	grants := cdma.Hold(&b.Schedule, slot)
	if err := plan.Check(grants); err != nil {
		return err
	}
	code, weights := b.codes.From(0, b.Cells.Consume(1)[0], slot*cdma.SlotChips), b.Weights.Consume(1)
	b.combiner.load(b.padder.Take(b.Samples.Window(), b.combiner.Span()))
	samples := min(b.Samples.Len(), chain.SlotSamples)
	b.Samples.Consume(samples)
	periods := samples / cdma.SamplesPerChip / plan.SF
	out := b.Despread.Produce(periods)
	for stream := range plan.Streams {
		bins := b.combiner.equalise(weights[stream*fingers:][:fingers], code)
		for i := stream * plan.Codes; i < (stream+1)*plan.Codes; i++ {
			row, used := cdma.HadamardRow(plan.SF, int(grants[i].Code)), grants[i].Bits != 0
			for period := range periods {
				var z complex64
				if used {
					z = bins[period*plan.SF+row]
				}
				out[period*len(grants)+i] = z
			}
		}
	}
	return nil
}
