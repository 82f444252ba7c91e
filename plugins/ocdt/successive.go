package ocdt

import (
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type successive struct {
	_ struct{} `help:"Detects the best stream, cancels it, and goes on to the next."`
	detector
	decider
	Scope string `param:"scope" default:"across" choices:"across,within" help:"a stream's whole burst at a time, or every stream in turn within each block"`

	order []int
	done  []int // places of each stream's grid that are decided
}

func (s *successive) Init(env sdk.Env) error {
	if s.Scope == "within" && s.Decisions == "decoder" {
		return sdk.BadParam("scope", `the decoder needs a whole burst; use "across", or set decisions to "soft"`)
	}
	if err := s.detector.prepare(env); err != nil {
		return err
	}
	s.decider.prepare(s.equaliser.modem)
	s.order, s.done = make([]int, s.format.Streams), make([]int, s.format.Streams)
	return nil
}

func (s *successive) Work() error { return s.work(s) }

func (s *successive) detect(e *equaliser) {
	s.rank(e)
	if s.Scope == "within" && e.window.Cyclic == 0 { // blocks between prefixes are independent, so there the two are one
		s.withinBlocks(e)
		return
	}
	// Equations 46 and 47: an earlier stream is cancelled on both sides of a block too.
	for n, i := range s.order {
		e.detect(e.streams[i : i+1])
		if stream := &e.streams[i]; n < len(s.order)-1 {
			e.cancel(stream, s.decide(stream, 0, stream.held), 0, stream.held)
		}
	}
}

// rank orders the streams by their error before any cancellation.
func (s *successive) rank(e *equaliser) {
	e.weigh(e.streams)
	weakness := func(i int) (sum float64) {
		for _, c := range e.modem.Carriers {
			sum += math.Log(float64(e.streams[i].variance[c]))
		}
		return sum
	}
	for i := range s.order {
		at := i
		for own := weakness(i); at > 0 && weakness(s.order[at-1]) > own; at-- {
			s.order[at] = s.order[at-1]
		}
		s.order[at] = i
	}
}

// withinBlocks follows equations 38 to 45. Earlier blocks' decisions are already cancelled. A stream is also
// cancelled, for this block alone, over the better half of the tail, which the later streams' last samples reach into.
func (s *successive) withinBlocks(e *equaliser) {
	head, tail := int(e.window.Head), int(e.window.Tail)
	kept := int(e.window.Size) - head - tail
	clear(s.done)
	for at, end := e.extent(e.streams); at < end; at += kept {
		ahead := min(at+kept+tail/2, end)
		for _, i := range s.order {
			stream := &e.streams[i]
			e.weigh(e.streams[i : i+1])
			e.filter(e.streams[i:i+1], at-head, max(at-head/2, 0), ahead)
			to := min(e.placesBefore(stream, ahead), stream.held)
			e.read(stream, s.done[i], to)
			e.cancel(stream, s.decide(stream, s.done[i], to), s.done[i], to)
		}
		for i := range e.streams {
			stream := &e.streams[i]
			s.done[i] = min(e.placesBefore(stream, at+kept), stream.held)
			to := min(e.placesBefore(stream, ahead), stream.held)
			clear(s.values[s.done[i]:to])
			e.cancel(stream, s.values, s.done[i], to)
			e.forget(stream)
		}
	}
}
