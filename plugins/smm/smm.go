// Package smm is the successive multi-user MMSE cancellation of EP 2 089 982.
//
// It takes a group of users at a time, from one cell or from several: detect them jointly, subtract
// them, and go on. Later passes add each group back first. docs/smm.md describes it.
package smm

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

// Plugin returns the types named smm.*.
func Plugin() sdk.Bundle { return sdk.Plugin("smm", sdk.Type[receiver]("receiver")) }

type receiver struct {
	_ struct{} `help:"Cancels groups of users one after another, and detects the wanted codes."`
	cancel.Scene
	Grouping   string `param:"grouping" default:"global" choices:"sector,global,local,local_by_sector" help:"whole cells; the strongest users left anywhere; or within one cell, that of the strongest user left or one cell after another"`
	Size       int    `param:"group" default:"4096" min:"1" max:"4096" help:"users in a group, unless it is a whole cell"`
	Method     string `param:"detector" default:"mmse" choices:"mmse,least_squares" help:"of a group"`
	Passes     int    `param:"passes" default:"2" min:"1" max:"32" help:"over all the groups"`
	Iterations int    `param:"iterations" default:"12" min:"1" max:"1000" help:"of conjugate gradients, for a group"`

	detector *cancel.Detector
	joint    *cancel.Joint
	users    []user
	chips    [cancel.Chips]complex64
	noises   [2 * chain.MaxCells]float32 // of a bin, by source
	found    [cdma.PilotChips]float32
	group    []cancel.Member
}

const (
	surveyPasses = 4
	clearly      = 100 // a SINR
)

func (r *receiver) Init(sdk.Env) error {
	if err := r.Prepare(); err != nil {
		return err
	}
	r.detector, r.joint = cancel.NewDetector(&r.Mixture, surveyPasses), cancel.NewJoint(r.Field.Window, len(r.Sources))
	r.users, r.group = make([]user, len(r.Sources)*cdma.PilotChips), make([]cancel.Member, len(r.Sources)*cdma.PilotChips)
	return nil
}

func (r *receiver) Work() error {
	if r.Drained() {
		return nil
	}
	if err := r.Begin(); err != nil {
		return err
	}
	r.survey()
	for range r.Passes {
		r.cancelGroups()
	}
	for _, source := range r.Order {
		if source.Stream >= 0 {
			r.detect(source)
		}
	}
	r.detector.Finish()
	r.End()
	return nil
}

// survey finds the users and their powers. Weak ones show only once the strong are out of the way,
// so it cancels linearly a few times over. The groups then start from the untouched samples.
func (r *receiver) survey() {
	for pass := range surveyPasses {
		for _, source := range r.Order {
			book := r.detector.Books[source.Term]
			book.Grant(r.Plan, r.detector.Wanted(source))
			r.detector.Restore(source)
			if r.noises[source.Term] = r.detector.Look(source, pass); r.noises[source.Term] > 0 {
				r.Left[source.Term] = r.detector.Rebuild(r.chips[:], source, book.Shrink(r.noises[source.Term], "mmse"), r.noises[source.Term], true)
				r.Replace(source, r.chips[:])
			}
		}
	}
	r.LearnFloor()
	r.users = r.users[:0]
	for rank, source := range r.Order {
		r.detector.Restore(source)
		book, noise := r.detector.Books[source.Term], r.noises[source.Term]
		for i := range book.Codes {
			if c := &book.Codes[i]; c.Power > 0 && noise > 0 {
				r.users = append(r.users, user{
					Member: cancel.Member{Source: source, Code: c}, rank: rank, strength: float64(c.Power) * r.Model.Power(source.Term),
				})
			}
		}
	}
}

// detect delivers a wanted stream: the joint solution itself, x̂ = μ·g·d + error. MMSE has shrunk
// it by μ = SINR/(1 + SINR), with the SINR that the survey found.
func (r *receiver) detect(source *cancel.Source) {
	book, chips, noise := r.detector.Books[source.Term], r.detector.Chips, r.noises[source.Term]
	kernel.MulConj(chips, source.Removed, source.Scrambling)
	first, end := r.Held(source)
	book.Look(chips, first, end)
	for i, c := range book.Codes {
		r.found[i] = book.MeanPower(c.SF, c.Row) / float32(c.SF)
	}
	sf := float32(r.Plan.SF)
	r.Deliver(source, chips, func(row int) (gain, sinr float32) {
		i := book.Find(r.Plan.SF, row)
		if i < 0 || noise == 0 {
			return 0, 0
		}
		sinr = max(book.Codes[i].Power*sf/noise, 0.1)
		if sinr > clearly { // hardly shrunk, so the survey's power holds, and is steadier than a few symbols' own
			mu := sinr / (1 + sinr)
			return mu * mu * book.Codes[i].Power, sinr
		}
		return r.found[i] * sinr / (1 + sinr), sinr
	})
}

func (r *receiver) cancelGroups() {
	arrange(r.users, r.Grouping)
	for rest := r.users; len(rest) > 0; {
		size := nextGroup(rest, r.Grouping, r.Size)
		r.group = r.group[:0]
		for _, u := range rest[:size] {
			r.group = append(r.group, u.Member)
		}
		// σ² is the noise alone, so that the passes converge on the joint solution for all the users.
		var noise float32
		if r.Method == "mmse" {
			noise = r.Noise()
		}
		r.joint.Solve(r.Field, r.group, noise, r.Iterations)
		rest = rest[size:]
	}
}
