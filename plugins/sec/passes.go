package sec

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/cancel"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

func (r *receiver) Init(sdk.Env) error {
	if err := r.Prepare(); err != nil {
		return err
	}
	r.detector = cancel.NewDetector(&r.Scene, 2*r.Passes+1)
	r.detector.ZeroForcing = r.Equaliser == "least_squares"
	r.joint, r.members = cancel.NewJoint(r.Field.Window, 1), make([]cancel.Member, cdma.PilotChips)
	r.left, r.scratch, r.classifier.codes = make([]float64, len(r.Sources)), kernel.Aligned(cancel.Chips), make([]cancel.Code, cdma.PilotChips)
	for range r.Sources {
		r.rebuilt = append(r.rebuilt, kernel.Aligned(cancel.Chips))
	}
	r.age = make([]int, len(r.Sources))
	return nil
}

func (r *receiver) Work() error {
	if r.Drained() {
		return nil
	}
	if err := r.Begin(); err != nil {
		return err
	}
	if r.Sequence == "wanted_last" {
		slices.SortStableFunc(r.Order, func(a, b *cancel.Source) int { return min(b.Cell, 1) - min(a.Cell, 1) })
	}
	for pass := range r.Passes {
		if r.Sets == "part" {
			r.pass(2*pass+1, true)
		}
		r.pass(2*pass, false)
		// By the end of the second pass the decisions are as good as they will get.
		for i := 0; i < len(r.Order) && r.Method == "soft" && pass == min(1, r.Passes-1); i++ {
			r.Refine(r.Order[i], r.scratch)
		}
	}
	for _, source := range r.Order {
		// With every other source's last estimate out of the way, one more look at a wanted one gains a little.
		if r.age[source.Term]++; source.Stream >= 0 {
			r.detector.Report(source, r.look(source, 2*r.Passes))
			if r.Method != "soft" { // which has added the source back
				r.visit(source, 2*r.Passes, false)
				r.subtract(source)
			}
		}
	}
	r.LearnFloor()
	r.detector.Finish()
	return nil
}

func (r *receiver) pass(number int, strongOnly bool) {
	for _, source := range r.Order {
		if r.visit(source, number, strongOnly); r.Sets != "all" {
			r.subtract(source)
		}
	}
	for i := 0; i < len(r.Order) && r.Sets == "all"; i++ {
		r.subtract(r.Order[i])
	}
}

func (r *receiver) subtract(source *cancel.Source) {
	r.Replace(source, r.rebuilt[source.Term])
	r.Left[source.Term] = r.left[source.Term]
}

// Slots between blind classifications of a source's codes. The first slots have one in each pass.
const classifyEvery, classifyFirst = 15, 2

// look equalises a source and weighs its codes. The patent adds the source's last estimate back
// first. Soft detection equalises only the residual, which cancels the cell's own echoes too.
func (r *receiver) look(source *cancel.Source, pass int) float32 {
	d, book := r.detector, r.detector.Books[source.Term]
	if r.Method != "soft" {
		d.Restore(source)
	}
	known := book.Grant(r.Plan, d.Wanted(source))
	noise, age := d.Look(source, pass), r.age[source.Term]
	due := age < classifyFirst || (age+source.Term)%classifyEvery == 0 && pass == 2*r.Passes-2
	if r.Method == "soft" && noise > 0 && (due || !known) {
		book.Replace(r.classifier.classify(book, noise, r.Plan, d.Wanted(source)))
		book.Grant(r.Plan, d.Wanted(source))
		book.Weigh(noise, d.SharesPower())
	}
	return noise
}

// visit leaves a source's new chips in rebuilt.
func (r *receiver) visit(source *cancel.Source, pass int, strongOnly bool) {
	k, book, noise := source.Term, r.detector.Books[source.Term], r.look(source, pass)
	chips := r.rebuilt[k]
	if copy(chips, source.Removed); noise == 0 {
		r.left[k] = r.Left[k]
		return
	}
	var spared float32
	if strongOnly {
		spared = spareWeaker(book.Codes)
	}
	switch r.Method {
	case "soft":
		r.left[k] = r.detector.Rebuild(chips, source, decide(book, noise), noise, true)
	case "mmse_full":
		r.left[k] = float64(book.Shrink(noise, "mmse"))
		r.detectJointly(source, book)
		copy(chips, source.Removed)
	default:
		r.left[k] = r.detector.Rebuild(chips, source, book.Shrink(noise, r.Method), noise, r.Method == "mmse")
	}
	r.left[k] += float64(spared)
}

// spareWeaker leaves out the codes under the mean power of those in use, and returns their power.
func spareWeaker(codes []cancel.Code) (spared float32) {
	var total, count float32
	for _, c := range codes {
		if c.Power > 0 {
			total, count = total+c.Power, count+1
		}
	}
	for i, c := range codes {
		if c.Power*count < total {
			spared, codes[i].Power = spared+c.Power, 0
		}
	}
	return spared
}

// detectJointly is MMSE detection with the full covariance among a cell's codes, which its echoes couple.
func (r *receiver) detectJointly(source *cancel.Source, book *cancel.Book) {
	const iterations = 4
	r.members = r.members[:0]
	for i := range book.Codes {
		if book.Codes[i].Power > 0 {
			r.members = append(r.members, cancel.Member{Source: source, Code: &book.Codes[i]})
		}
	}
	r.joint.Solve(r.Field, r.members, r.Rest(source), iterations)
}
