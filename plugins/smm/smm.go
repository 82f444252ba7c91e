// Package smm is the successive multi-user MMSE cancellation of EP 2 089 982.
//
// It takes a group of users at a time, from one cell or from several: detect them jointly, subtract
// them, and go on. Later passes add each group back first. docs/smm.md describes it.
package smm

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
)

// Plugin returns the types named smm.*.
func Plugin() sdk.Bundle { return sdk.Plugin("smm", sdk.Type[receiver]("receiver")) }

type receiver struct {
	_ struct{} `help:"Cancels groups of users one after another, and detects the wanted codes."`
	cancel.Scene
	Grouping   string `param:"grouping" default:"global" choices:"sector,global,local,local_by_sector" help:"whole cells; the strongest users left anywhere; or within one cell, that of the strongest user left or one cell after another"`
	Size       int    `param:"group" default:"32" min:"1" max:"4096" help:"users in a group, unless it is a whole cell"`
	Method     string `param:"detector" default:"mmse" choices:"mmse,least_squares" help:"of a group"`
	Passes     int    `param:"passes" default:"4" min:"1" max:"32" help:"over all the groups"`
	Iterations int    `param:"iterations" default:"4" min:"1" max:"1000" help:"of conjugate gradients, for a group"`

	detector *cancel.Detector
	joint    *cancel.Joint
	users    []user
	kept     [cancel.Chips]complex64
	group    []cancel.Member
}

func (r *receiver) Init(sdk.Env) error {
	if err := r.Prepare(); err != nil {
		return err
	}
	r.detector, r.joint = cancel.NewDetector(&r.Scene, r.Passes+1), cancel.NewJoint(r.Field.Window, len(r.Sources))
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
	for pass := 0; pass < r.Passes && len(r.Order) > 0; pass++ {
		r.survey(pass)
		r.cancelGroups()
	}
	for _, source := range r.Order {
		if source.Stream >= 0 {
			r.detect(source)
		}
	}
	r.detector.Finish()
	return nil
}

// survey lists the users, and finds how much of each would be left after detection.
func (r *receiver) survey(pass int) {
	r.users = r.users[:0]
	for rank, source := range r.Order {
		book := r.detector.Books[source.Term]
		book.Grant(r.Plan, r.detector.Wanted(source))
		noise := r.look(source, pass)
		for i := range book.Codes {
			if c := &book.Codes[i]; c.Power > 0 && noise > 0 {
				r.users = append(r.users, user{
					Member: cancel.Member{Source: source, Code: c}, rank: rank, strength: float64(c.Power) * r.Model.Power(source.Term),
					left: float64(c.Power * noise / (c.Power*float32(c.SF) + noise)),
				})
			}
		}
	}
}

// look equalises a source with itself added back, and leaves the field as it was.
func (r *receiver) look(source *cancel.Source, pass int) float32 {
	removed, left := r.kept[:copy(r.kept[:], source.Removed)], r.Left[source.Term]
	r.detector.Restore(source)
	noise := r.detector.Look(source, pass)
	r.Replace(source, removed)
	r.Left[source.Term] = left
	return noise
}

func (r *receiver) detect(source *cancel.Source) { r.detector.Report(source, r.look(source, r.Passes)) }

func (r *receiver) cancelGroups() {
	arrange(r.users, r.Grouping)
	for rest := r.users; len(rest) > 0; {
		size := nextGroup(rest, r.Grouping, r.Size)
		r.group = r.group[:0]
		for _, u := range rest[:size] {
			r.group = append(r.group, u.Member)
		}
		// σ² is the noise alone. The other groups' leftovers are no part of it, or the passes would
		// not converge on the joint solution.
		var noise float32
		if r.Method == "mmse" {
			noise = r.Noise()
		}
		r.joint.Solve(r.Field, r.group, noise, r.Iterations)
		rest = rest[size:]
	}
	clear(r.Left[:len(r.Sources)])
	for _, u := range r.users {
		r.Left[u.Source.Term] += u.left
	}
}
