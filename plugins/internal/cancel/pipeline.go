package cancel

import (
	"cmp"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
)

// Pipeline spreads a block's slots over its workers. Slot n uses what the slots up to n − lag have taught,
// so the output depends on the lag, and not on the number of workers.
type Pipeline struct {
	Stats  *cdma.CancellerStats
	Census Census

	inputs  *cdma.Inputs
	workers *sdk.Workers
	states  []workerState // by worker
	lag     int
	process func(worker, job int) // these are made once, so that a run allocates nothing
	learn   func(job int)

	jobs      []job
	finished  int         // slots before the first job
	responses []complex64 // of the last of those
	learnt    *memory
	snapshots []*memory // of learnt after slot n, at n mod lag
	lessons   []*lesson // of slot n, likewise
}

// Method is a receiver's mathematics. Each worker has its own, which keeps nothing from slot to slot.
type Method interface {
	// Receive cancels the slot that the worker's canceller has loaded, calls its Finish, and fills the output.
	Receive(out Output)
}

// Design is what a block asks of a pipeline.
type Design struct {
	Plan      cdma.Plan // with no streams if no cell is the serving one
	Lag       int       // in slots; 0 for the usual
	Visits    int       // to a source in a slot, at most
	NewMethod func(*Canceller) Method
}

type workerState struct {
	canceller *Canceller
	method    Method
}

// job is a slot to receive, and the room for its output.
type job struct {
	slot   cdma.Slot
	grants []cdma.Grant
	before []complex64 // the responses of the slot before
	out    Output
}

// mostJobs bounds the slots of one run.
const mostJobs = 256

// usualLag is 5 ms of W-CDMA, and 4 of cdma2000, whose slots are three times as long. Users and powers change little in that.
func usualLag(standard cdma.Standard) int {
	if standard == cdma.CDMA2000 {
		return 2
	}
	return 8
}

// NewPipeline checks the inputs, and has the samples show what it needs. Call it in Init.
func NewPipeline(env sdk.Env, in *cdma.Inputs, d Design) (*Pipeline, error) {
	p := &Pipeline{
		Stats:     cdma.NewCancellerStats(in.Cells.Format.Width(), d.Plan),
		inputs:    in,
		workers:   env.Workers(),
		lag:       cmp.Or(d.Lag, usualLag(d.Plan.Standard)),
		jobs:      make([]job, 0, mostJobs),
		responses: vec.Make(in.Response.Format.Width()),
	}
	for range min(p.workers.Count(), p.lag) {
		canceller, err := newCanceller(in, d.Plan, d.Visits)
		if err != nil {
			return nil, err
		}
		p.states = append(p.states, workerState{canceller, d.NewMethod(canceller)})
	}
	sources := len(p.states[0].canceller.Sources)
	p.learnt = newMemory(sources, d.Visits, d.Plan.SF)
	for range p.lag {
		p.snapshots = append(p.snapshots, newMemory(sources, d.Visits, d.Plan.SF))
		p.lessons = append(p.lessons, newLesson(sources, d.Visits))
	}
	p.process = p.processJob
	p.learn = p.learnJob
	return p, nil
}

// Ready tells whether the inputs hold another slot, and the pipeline has room for it.
func (p *Pipeline) Ready() bool {
	samples := &p.inputs.Samples
	whole := samples.Ended() || samples.Len() >= samples.Step+samples.LookAhead
	return whole && !p.inputs.Drained() && len(p.jobs) < mostJobs
}

// Add gives it the slot that has just been taken from the inputs.
func (p *Pipeline) Add(slot cdma.Slot, grants []cdma.Grant, out Output) {
	before := p.responses
	if len(p.jobs) > 0 {
		before = p.jobs[len(p.jobs)-1].slot.Responses
	}
	p.jobs = append(p.jobs, job{slot, grants, before, out})
}

// Run receives the slots that have been added.
func (p *Pipeline) Run() {
	if len(p.jobs) == 0 {
		return
	}
	last := p.jobs[len(p.jobs)-1]
	for len(p.jobs) > 0 {
		count, lag := len(p.jobs), p.lagAt(p.finished)
		if lag < p.lag {
			count = min(count, slotsForEachStep)
		}
		p.workers.InOrder(count, lag, p.process, p.learn)
		p.finished += count
		p.jobs = slices.Delete(p.jobs, 0, count)
	}
	copy(p.responses, last.slot.Responses)
}

// slotsForEachStep is how fast the lag grows from 1.
const slotsForEachStep = 4

// lagAt is short at the start, when each slot has the most to teach the next.
func (p *Pipeline) lagAt(slot int) int { return min(1+slot/slotsForEachStep, p.lag) }

func (p *Pipeline) processJob(worker, job int) {
	slot, state, j := p.finished+job, p.states[worker], &p.jobs[job]
	known := p.snapshots[(slot-p.lagAt(slot)+p.lag)%p.lag]
	j.out.erase()
	state.canceller.load(j, known, p.lessons[slot%p.lag])
	state.method.Receive(j.out)
}

func (p *Pipeline) learnJob(job int) {
	at := (p.finished + job) % p.lag
	p.learnt.learn(p.lessons[at])
	p.snapshots[at].copyFrom(p.learnt)
	p.count(p.lessons[at])
}

// count adds a slot to the results.
func (p *Pipeline) count(l *lesson) {
	if !l.usable {
		return
	}
	p.Stats.NoteSlot(l.cells, l.received, l.residual)
	transmitters := len(l.sources) / len(l.cells)
	for i := range l.sources {
		source, position := &l.sources[i], i/transmitters
		if !source.present {
			continue
		}
		if i%transmitters == 0 && !source.cell.IsSecondAntenna() {
			p.Census.note(source)
		}
		p.Stats.NotePilot(position, float64(source.pilotPower))
		p.Stats.NoteCode(position, cdma.PilotChips, pilotRow, 1)
		for _, code := range source.codes {
			if code.Power != 0 {
				p.Stats.NoteCode(position, code.SF, code.Row, code.Power)
			}
		}
	}
}
