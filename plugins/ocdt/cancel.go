package ocdt

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/fir"
	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
)

// replica is part of one stream's signal as it was sent, with room for a response's length of zeros on each side.
type replica struct {
	padded  []complex64
	margin  int
	scratch []complex64
}

func newReplica(f uplink.Format) *replica {
	margin := mostTaps(f)
	return &replica{
		padded:  vec.Make(max(f.Body(), f.Training) + 2*margin),
		margin:  margin,
		scratch: make([]complex64, margin),
	}
}

// samples is where the training or the body is written.
func (r *replica) samples() []complex64 { return r.padded[r.margin:] }

// isolate returns the samples from first to end, between so many zeros on each side.
func (r *replica) isolate(first, end, zeros int) []complex64 {
	x := r.padded[r.margin+first-zeros : r.margin+end+zeros]
	clear(x[:zeros])
	clear(x[len(x)-zeros:])
	return x
}

// markUncancelled has the weights take a stream as not cancelled at all: p = 1.
func (e *equaliser) markUncancelled(s *stream) {
	for _, c := range e.modem.Carriers {
		s.uncancelled[c] = 1
	}
}

// cancelTraining takes from the residual as much of a stream's training as the first block can reach.
func (e *equaliser) cancelTraining(s *stream) {
	own := e.burst.supports[s.index]
	firstTap, _ := earliest(e.burst.supports)
	firstBlock := firstTap + e.format.Training - e.head
	first := max(firstBlock-own.delay-own.taps, 0)
	training := e.replica.samples()[first:len(s.training)]
	copy(training, s.training[first:])
	s.carrier.turn(training, s.carrier.training[first:])
	e.subtractReplica(s, own.delay, first, e.format.Training)
}

// cancel makes part of a stream's m equal to that of values, which it spoils:
//
//	residual ← residual − H·(values − m),  m ← values
func (e *equaliser) cancel(s *stream, values []complex64, from, to int) {
	if from >= to {
		return
	}
	s.anyCancelled = true
	change := values[from:to]
	vec.ScaleAdd(change, s.cancelled[from:to], -1)
	vec.ScaleAdd(s.cancelled[from:to], change, 1)

	f := &e.format
	first := f.Position(from)
	end := f.Position(to-1) + 1
	if f.Prefix > 0 { // a sample's copy lies a block before it
		first = max(first-f.Block, 0)
	}
	body := e.replica.samples()
	clear(body[first:end])
	e.modem.Modulate(body, values, from, to)
	s.carrier.turn(body[first:end], s.carrier.body[first:])
	e.subtractReplica(s, s.start, first, end)
}

// subtractReplica takes the replica's samples from first to end, through a stream's responses, from the residual.
// The replica's start arrives at the given sample.
func (e *equaliser) subtractReplica(s *stream, arrival, first, end int) {
	echo := e.burst.supports[s.index].taps - 1 // samples by which the response lengthens a signal
	x := e.replica.isolate(first, end, echo)
	from := arrival + first
	to := min(arrival+end+echo, e.burst.end)
	if from >= to {
		return
	}
	e.copyResidual(to)
	e.changed = max(e.changed, to)
	for antenna, y := range e.residual {
		subtractFiltered(y[from:to], x, e.burst.taps(s.index, antenna), e.replica.scratch)
	}
}

// subtractFiltered takes x, filtered by h, from y. x starts L − 1 samples before y does, for L taps. scratch has room for those.
//
//	y[n] ← y[n] − Σₗ h[l]·x[n + L − 1 − l]
func subtractFiltered(y, x, h, scratch []complex64) {
	reversed := scratch[:len(h)]
	for l, gain := range h {
		reversed[len(h)-1-l] = -gain
	}
	fir.ComplexAdd(y, x, reversed, 1)
}
