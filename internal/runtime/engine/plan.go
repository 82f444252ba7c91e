package engine

import (
	"errors"
	"math"
)

// Place is where in the signal a change, a swap or a stop fell. A run that is given the same places gives the same bytes.
type Place struct {
	// Pins has, for a change, each block's by its name.
	Pins map[string]Pin `json:"pins,omitempty"`
	// Reached has, for a swap, how far each stream was taken to have got. The cut follows from these.
	Reached map[string]int64 `json:"reached,omitempty"`
	// Leaving names the blocks that a swap replaced, and Drains tells of each part whether it was cut on its inputs.
	Leaving []string `json:"leaving,omitempty"`
	Drains  []bool   `json:"drains,omitempty"`
	// Ends has, for a stop, the length of each stream at which a signal begins. It is never nil then.
	Ends map[string]int64 `json:"ends,omitzero"`
}

// ErrAstray is the error of a replay that cannot put a change in its place.
var ErrAstray = errors.New("the run does not follow its journal")

// plan is the places that a replay has yet to reach. No block may pass one before its change has come.
type plan struct {
	places  []Place
	changes int // those of the places that a call of Change or Swap will come for
	taken   int
	pins    map[string][]claim // by block
	holds   map[string][]claim // by stream
}

// claim is an index that one of the places gives.
type claim struct {
	place int
	index int64
	isEnd bool
}

// Follow has the calls of Change and Swap fall at the given places, in order. A last one with Ends stops the run.
// It is called before Run, and again with none if the changes will not come.
func (e *Engine) Follow(places []Place) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.follow(places)
}

func (e *Engine) follow(places []Place) {
	p := plan{places: places, pins: map[string][]claim{}, holds: map[string][]claim{}}
	for i, place := range places {
		for name, pin := range place.Pins {
			p.pins[name] = append(p.pins[name], claim{place: i, index: pin.At})
		}
		for _, name := range place.Leaving { // the later pins are those of its successor
			p.pins[name] = append(p.pins[name], claim{place: i, index: endless})
		}
		for name, index := range place.Reached {
			p.holds[name] = append(p.holds[name], claim{place: i, index: index})
		}
		for name, index := range place.Ends {
			p.holds[name] = append(p.holds[name], claim{place: i, index: index, isEnd: true})
		}
		if place.Ends == nil {
			p.changes++
		}
	}
	e.plan = p
	e.restrainAll()
}

func (p *plan) pending() bool { return p.taken < p.changes }

func (p *plan) peek() (_ Place, replaying bool) {
	if !p.pending() {
		return Place{}, false
	}
	return p.places[p.taken], true
}

func (p *plan) next() (Place, bool) {
	place, replaying := p.peek()
	if replaying {
		p.taken++
	}
	return place, replaying
}

// first returns the next claim on a name. Its index is endless if there is none.
func (p *plan) first(claims map[string][]claim, name string) claim {
	for len(claims[name]) > 0 && claims[name][0].place < p.taken {
		claims[name] = claims[name][1:]
	}
	if len(claims[name]) == 0 {
		return claim{index: endless}
	}
	return claims[name][0]
}

func (e *Engine) restrainAll() {
	e.findPaced()
	for _, n := range e.nodes {
		e.restrain(n)
		e.wake(n)
	}
	e.work.Broadcast()
}

// restrain gives a block the limits that the plan and the pace put on it.
func (e *Engine) restrain(n *Node) {
	free := claim{index: endless}
	if n.barrier == nil || n.barrier.apply == nil {
		n.barrier = nil
		if pin := e.plan.first(e.plan.pins, n.Name); pin != free && pin.index != endless && !n.leaving {
			n.barrier = &barrier{Pin: Pin{At: pin.index}}
		}
	}
	n.pace = nil
	if n.paced && e.pace.on {
		n.pace = &e.pace
	}
	n.restrained = n.barrier != nil || n.pace != nil
	for _, s := range n.outputs {
		s.hold = free
		if !n.leaving {
			s.hold = e.plan.first(e.plan.holds, s.String())
		}
		n.restrained = n.restrained || s.hold.index != endless
	}
}

// allowed is the room that a restrained block may be offered on an output.
func (s *stream) allowed() int {
	left := s.hold.index - s.written
	if s.hold.isEnd { // what goes beyond is cut off afterwards
		left = max(left, int64(s.need), 1)
	} else if s.stopsOnlyBetweenSteps() {
		left = s.inWholeSteps(left)
	}
	n := s.writer
	if n.pace != nil {
		left = min(left, s.inWholeSteps(n.pace.allows(s)))
	}
	if n.barrier != nil && s == n.outputs[0] && n.isSource() {
		left = min(left, n.barrier.At-s.written)
	}
	return int(min(max(left, 0), math.MaxInt32))
}

// inWholeSteps lets a step that starts before a limit end after it.
func (s *stream) inWholeSteps(left int64) int64 {
	if left <= 0 {
		return 0
	}
	return max(left, int64(s.need))
}

// stopsOnlyBetweenSteps tells whether a swap must cut the stream just where it has got to, since its next item may be long in coming.
func (s *stream) stopsOnlyBetweenSteps() bool {
	return s.carriesPackets() || s.irregular && s.writer.isSource()
}

// reach is how far a swap takes the stream to have got. A replay's steps may end elsewhere, so it is given a step's room to get as far.
func (s *stream) reach() int64 {
	if s.stopsOnlyBetweenSteps() {
		return s.written
	}
	return s.written + int64(max(s.need-1, 0))
}

// heldBack tells whether a restrained block lacks the room for a step only because of its limits.
func (n *Node) heldBack() bool {
	for _, s := range n.outputs {
		if s.allowed() < max(s.need, 1) {
			return true
		}
	}
	return false
}

// cutAtEnds trims a step to where the replayed run was stopped, and ends the block when every output is there.
func (n *Node) cutAtEnds() {
	there := len(n.outputs) > 0
	for i, s := range n.outputs {
		w := &n.step.Out[i]
		if s.hold.isEnd {
			w.Produced = int(min(int64(w.Produced), max(s.hold.index-s.written, 0)))
		}
		there = there && s.hold.isEnd && s.written+int64(w.Produced) >= s.hold.index
	}
	n.step.Done = n.step.Done || there
}

// Ends returns the place at which a run that was interrupted stopped.
func (e *Engine) Ends() Place {
	e.mu.Lock()
	defer e.mu.Unlock()
	place := Place{Ends: map[string]int64{}}
	for _, n := range e.origins() {
		if n.leaving || n.splice() != nil {
			continue
		}
		for _, s := range n.outputs {
			place.Ends[s.String()] = s.written
		}
	}
	return place
}
