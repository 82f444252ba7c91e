package sec

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

// settings are the parameters of cancellation, which both blocks have.
type settings struct {
	Detector  string `param:"detector" default:"soft" choices:"soft,mmse,mmse_full,least_squares,matched" help:"posterior means, or one of the patent's linear detectors"`
	Equaliser string `param:"equaliser" default:"mmse" choices:"mmse,least_squares" help:"for each cell"`
	Passes    int    `param:"passes" default:"3" min:"1" max:"32" help:"over all the cells"`
	Sets      string `param:"sets" default:"sector" choices:"sector,part,all" help:"what is cancelled at a time: a cell, its stronger codes and then all, or every cell at once"`
}

// A visit to a source has a number, under which its noise is calibrated. A pass has one for all the
// codes and one for the stronger part, and a last one follows the passes.
func wholeVisit(pass int) int     { return 2 * pass }
func partVisit(pass int) int      { return 2*pass + 1 }
func (s settings) lastVisit() int { return 2 * s.Passes }
func (s settings) visits() int    { return s.lastVisit() + 1 }

// soft tells whether the detector is the one that goes beyond the patent.
func (s settings) soft() bool { return s.Detector == "soft" }

// extrinsic tells whether the rebuilt chips are cleared of the noise that they came from.
func (s settings) extrinsic() bool { return s.soft() || s.Detector == cancel.MMSE }

// passes carries out cancellation on a canceller's slots.
type passes struct {
	settings   settings
	canceller  *cancel.Canceller
	rebuilt    []rebuilt // by source
	classifier classifier
	decider    decider
	joint      *cancel.Joint
	users      []cancel.User
}

// rebuilt is a source's scrambled chips, ready to subtract.
type rebuilt struct {
	chips      []complex64
	errorPower float64
}

func newPasses(c *cancel.Canceller, s settings) *passes {
	p := &passes{
		settings:   s,
		canceller:  c,
		classifier: classifier{codes: make([]cancel.Code, 0, cdma.PilotChips)},
	}
	chips := vec.Make(cdma.BufferChips)
	for k := range c.Sources {
		if k > 0 && s.Sets == "all" { // otherwise each is subtracted before the next is rebuilt
			chips = vec.Make(cdma.BufferChips)
		}
		p.rebuilt = append(p.rebuilt, rebuilt{chips: chips})
	}
	if s.Detector == fullMMSE {
		p.joint = cancel.NewJoint(c, 1)
		p.users = make([]cancel.User, 0, cdma.PilotChips)
	}
	return p
}

// run works through a slot. With every other source's last estimate out of the way, equalising once more gains
// a little. So it does that for each wanted source, and reports it with the noise of its bins.
func (p *passes) run(wanted func(*cancel.Source) bool, report func(source *cancel.Source, noise float32)) {
	// By the end of the second pass the decisions are as good as they will get.
	refineAfter := min(1, p.settings.Passes-1)
	for pass := range p.settings.Passes {
		if p.settings.Sets == "part" {
			p.pass(partVisit(pass), true)
		}
		p.pass(wholeVisit(pass), false)
		if p.settings.extrinsic() {
			p.correctChannels(pass == refineAfter)
		}
		p.canceller.RaiseNoise()
	}
	for _, source := range p.canceller.Order {
		if !wanted(source) {
			continue
		}
		if noise := p.equalise(source, p.settings.lastVisit()); noise > 0 {
			report(source, noise)
		}
		if !p.settings.soft() { // then equalise has added the source back
			p.detect(source, p.settings.lastVisit(), false)
			p.subtract(source)
		}
	}
	p.canceller.MeasureFloor()
	p.canceller.Finish()
}

func (p *passes) correctChannels(refine bool) {
	for _, source := range p.canceller.Order {
		if refine {
			p.canceller.Refine(source)
		}
		p.canceller.CancelSlope(source)
	}
}

// pass visits every source. Each sees the buffer less those before it, unless the set is all the cells at once.
func (p *passes) pass(visit int, strongOnly bool) {
	atOnce := p.settings.Sets == "all"
	// Every source needs two visits, since its decisions show its wander only to the next. A scan's faintest cells need them all.
	mayPassOver := visit >= wholeVisit(2) && !atOnce && p.canceller.Plan.Streams > 0
	for _, source := range p.canceller.Order {
		if mayPassOver && p.canceller.Settled(source) {
			continue
		}
		p.detect(source, visit, strongOnly)
		if !atOnce {
			p.subtract(source)
		}
	}
	if atOnce {
		for _, source := range p.canceller.Order {
			p.subtract(source)
		}
	}
}

// subtract is y ← y − H·ĉ (equation 15).
func (p *passes) subtract(source *cancel.Source) {
	r := p.rebuilt[source.Beam.Index]
	p.canceller.Subtract(source, r.chips, r.errorPower)
}
