package sec

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

type receiverBlock struct {
	_ struct{} `help:"Cancels the cells one after another, and detects the wanted codes."`
	cancel.Receiver
	settings
	Order     string `param:"order" default:"wanted_last" choices:"wanted_last,add_back" help:"keep the wanted cell to the end of each pass, or take it by its strength and add it back at the end"`
	ListCodes bool   `param:"list_codes" default:"false" help:"prints each cell's active codes, which the results always have"`
}

func (b *receiverBlock) Init(env sdk.Env) error {
	return b.Prepare(env, b.visits(), func(c *cancel.Canceller) cancel.Method {
		return &receiver{canceller: c, passes: newPasses(c, b.settings), wantedLast: b.Order == "wanted_last"}
	})
}

func (b *receiverBlock) Results() map[string]any {
	results := b.Receiver.Results()
	results["active_codes"] = b.Census().Results()
	return results
}

func (b *receiverBlock) Summary() string {
	if !b.ListCodes {
		return b.Receiver.Summary()
	}
	return b.Receiver.Summary() + b.Census().Summary()
}

// receiver receives the slots of one worker.
type receiver struct {
	canceller  *cancel.Canceller
	passes     *passes
	wantedLast bool
}

func (r *receiver) Receive(out cancel.Output) {
	if r.wantedLast {
		slices.SortStableFunc(r.canceller.Order, func(a, b *cancel.Source) int { return servingRank(a) - servingRank(b) })
	}
	wanted := func(source *cancel.Source) bool { return source.Beam.Stream >= 0 }
	r.passes.run(wanted, func(source *cancel.Source, noise float32) { r.deliver(out, source, noise) })
	r.canceller.Complete(out)
}

// servingRank sorts the serving cell's sources after the others.
func servingRank(source *cancel.Source) int {
	if source.Beam.Position == 0 {
		return 1
	}
	return 0
}

// deliver gives a wanted stream's equalised symbols, whose SINR is g²·SF/σ².
func (r *receiver) deliver(out cancel.Output, source *cancel.Source, noise float32) {
	const faintest = 0.1 // SINR; a granted code is there, even if it is too faint to measure
	sf := r.canceller.Plan.SF
	chipNoise := noise / float32(sf)
	r.canceller.Deliver(out, source, func(row int) (power, sinr float32) {
		power = faintest * chipNoise
		if code := source.Tree.Find(sf, row); code != nil {
			power = max(power, code.Power)
		}
		return power, power / chipNoise
	})
}
