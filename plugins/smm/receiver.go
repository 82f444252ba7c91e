package smm

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/plugins/internal/cancel"
)

type receiverBlock struct {
	_ struct{} `help:"Cancels groups of users one after another, and detects the wanted codes."`
	cancel.Receiver
	settings
}

type settings struct {
	Grouping   string `param:"grouping" default:"global" choices:"sector,global,local,local_by_sector" help:"whole cells; the strongest users left anywhere; or within one cell, that of the strongest user left or one cell after another"`
	Size       int    `param:"group" default:"4096" min:"1" max:"4096" help:"users in a group, unless it is a whole cell"`
	Detector   string `param:"detector" default:"mmse" choices:"mmse,least_squares" help:"of a group"`
	Passes     int    `param:"passes" default:"2" min:"1" max:"32" help:"over all the groups"`
	Iterations int    `param:"iterations" default:"12" min:"1" max:"1000" help:"of conjugate gradients, for a group, at most"`
}

func (b *receiverBlock) Init(env sdk.Env) error {
	return b.Prepare(env, surveyPasses, func(c *cancel.Canceller) cancel.Method { return newReceiver(c, b.settings) })
}

// receiver receives the slots of one worker.
type receiver struct {
	settings  settings
	canceller *cancel.Canceller
	joint     *cancel.Joint
	users     []user
	group     []cancel.User
	noises    []float32     // of a bin in the survey, by source
	guesses   [][]complex64 // the survey's scrambled chips, by source
	chips     []complex64
}

func newReceiver(c *cancel.Canceller, s settings) *receiver {
	codes := len(c.Sources) * cdma.PilotChips
	r := &receiver{
		settings:  s,
		canceller: c,
		joint:     cancel.NewJoint(c, len(c.Sources)),
		users:     make([]user, 0, codes),
		group:     make([]cancel.User, 0, codes),
		noises:    make([]float32, len(c.Sources)),
		chips:     vec.Make(cdma.BufferChips),
	}
	for range c.Sources {
		r.guesses = append(r.guesses, vec.Make(cdma.BufferChips))
	}
	return r
}

func (r *receiver) Receive(out cancel.Output) {
	r.survey()
	r.listUsers()
	r.detect()
	for _, source := range r.canceller.Order {
		if source.Beam.Stream >= 0 {
			r.deliver(out, source)
		}
	}
	r.canceller.Finish()
	r.canceller.Complete(out)
}
