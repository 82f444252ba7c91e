package sec

import (
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

// equalise estimates a source's chips and its codes' gains. It returns the noise of a bin, or 0 if it cannot.
//
//	ŝ = wᴴy,  w ∝ R⁻¹h    (equation 5)
//
// The patent adds the source's last estimate back first. Soft detection equalises only the residual, and
// adds that estimate to ŝ, which cancels the cell's own echoes too.
func (p *passes) equalise(source *cancel.Source, visit int) (noise float32) {
	c := p.canceller
	if !p.settings.soft() {
		c.AddBack(source)
	}
	hasGranted := source.Tree.Grant(c.Plan, c.Wanted(source))
	var predicted float32
	if p.settings.Equaliser == cancel.LeastSquares {
		predicted = c.ZeroForce(source)
	} else {
		predicted = c.Equalise(source)
	}
	noise = c.Measure(source, visit, predicted)
	if p.settings.soft() && noise > 0 && (!hasGranted || p.classifyDue(source, visit)) {
		c.Recut(source, p.classifier.classify(source.Tree, noise, c.Plan, c.Wanted(source)))
		source.Tree.Grant(c.Plan, c.Wanted(source))
		c.EstimateGains(source, noise)
	}
	return noise
}

// classifyDue tells whether to classify a source's codes anew. It is costly, so after the start each source
// has its own slot of a frame for it, in the last pass, when least is in the way.
func (p *passes) classifyDue(source *cancel.Source, visit int) bool {
	const firstSlots, everySlots = 2, 15
	ownSlot := (p.canceller.Slot()+int64(source.Beam.Index))%everySlots == 0
	return source.Slots() < firstSlots || ownSlot && visit == wholeVisit(p.settings.Passes-1)
}
