package engine

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Swap replaces some blocks of a running graph.
//
// The engine picks a cut: a moment ahead of all that has been written, on which every step of the
// old and the new blocks falls. The readers that stay get the old blocks' items before it and the
// new blocks' from it on. Both sides see the real input on either side of the cut, and the new
// blocks start early enough to fill their history, so nothing is lost, repeated or padded.
//
// No moment can be found on an irregular output. There the cut falls on the inputs: see part.
type Swap struct {
	Old, New  []*Node // New is in the order in which formats flow
	Links     []Link  // every link into a new block, not yet connected
	Handovers []Handover
	// Begun is called, with the lock held, once the swap can no longer be refused.
	Begun func(cuts map[*Node]Cut, place Place)
}

// Cut is where an old block leaves, or a new one takes over.
type Cut struct {
	Moment
	// AtInputs tells that the moment holds only for the streams that come into the swapped blocks.
	AtInputs bool
	// Nominal tells that it is not the signal's time, since an irregular stream lies upstream.
	Nominal bool
}

// Handover gives the readers of an old block's output to a new block's, which has the same format.
type Handover struct {
	Old, New       *Node
	OldOut, NewOut int
	Alike          bool // the blocks are of one type, so if the old strayed from its rate the new will
}

// Moment is a time in the signal, in seconds.
type Moment struct{ *big.Rat }

// Index returns the item of a stream with the given rate that starts at, or covers, the moment.
func (m Moment) Index(rate block.Rate) int64 {
	index := new(big.Rat).Mul(m.Rat, big.NewRat(rate.Num, rate.Den))
	return new(big.Int).Quo(index.Num(), index.Denom()).Int64()
}

// ErrEnded is the error of a swap that came too late.
var ErrEnded = errors.New("the run is ending")

// Swap returns when the old blocks have finished. If Begun was not called, nothing has changed.
// One swap may be under way at a time.
func (e *Engine) Swap(s Swap) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	defer e.pace.keepMoving()()
	parts := s.parts()
	planned, replaying := e.plan.peek()
	undecided := func(p *part) bool { return !p.decided() }
	if replaying {
		undecided = func(p *part) bool { return !p.sourcesHaveReached(planned) }
	}
	e.judging = true
	decided := e.await(func() bool { return e.started && !slices.ContainsFunc(parts, undecided) })
	e.judging = false
	if !decided {
		return ErrEnded
	}
	splices, err := e.begin(s, parts)
	e.resume()
	if err != nil {
		return err
	}
	joining := func(n *Node) bool { return n.state != finished && n.inputs[0].stream != nil }
	live := func(n *Node) bool { return n.state != finished }
	if !e.await(func() bool { return !slices.ContainsFunc(s.Old, live) && !slices.ContainsFunc(splices, joining) }) {
		return s.checkReached(splices)
	}
	e.prune()
	return s.checkReached(splices)
}

// checkReached returns ErrEnded if the signal ended before the cut.
func (s Swap) checkReached(splices []*Node) error {
	short := func(r *reader) bool {
		return r.stream != nil && r.limit != endless && r.stream.written+r.initial < r.limit
	}
	for _, n := range slices.Concat(s.Old, splices) {
		if slices.ContainsFunc(n.inputs, short) {
			return ErrEnded
		}
	}
	return nil
}

func (e *Engine) begin(s Swap, parts []*part) (splices []*Node, err error) {
	if err := e.pauseFor(s); err != nil {
		return nil, err
	}
	place, err := e.placeSwap(s, parts)
	if err != nil {
		return nil, err
	}
	cuts := cutsOf(parts)
	for _, l := range s.Links {
		l.Connect()
	}
	if _, err := planRings(slices.Concat(e.nodes, s.New)); err != nil {
		for _, l := range s.Links {
			from := l.From.outputs[l.Out]
			from.setReaders(slices.DeleteFunc(from.readers, func(r *reader) bool { return r.node == l.To }))
		}
		return nil, err
	}
	s.Begun(cuts, place)
	e.plan.next()
	for _, p := range parts {
		p.leave()
	}
	for _, p := range parts {
		joints, err := e.handOver(p)
		if e.fail(err); err != nil {
			return nil, err
		}
		splices = append(splices, joints...)
	}
	for _, n := range s.New {
		e.add(n)
	}
	findRoles(e.nodes)
	for _, p := range parts {
		p.place()
	}
	e.fail(e.openRings())
	e.retireUnwanted()
	for _, p := range parts {
		if p.drains {
			e.startDraining(p)
		}
	}
	return splices, e.err
}

func cutsOf(parts []*part) map[*Node]Cut {
	all, cuts := clocks{}, map[*Node]Cut{}
	for _, p := range parts {
		cut := Cut{Moment: p.cut, AtInputs: p.drains, Nominal: p.drains || p.clock(all) != nil}
		if feeds := p.feeds(); p.drains && len(feeds) > 0 {
			cut.Moment = p.cuts[feeds[0]]
			cut.Nominal = all.of(feeds[0]) != nil
		}
		for _, n := range slices.Concat(p.old, p.fresh) {
			cuts[n] = cut
		}
	}
	return cuts
}

// handOver turns the readers that stay towards the new blocks, and returns the splices that do it.
func (e *Engine) handOver(p *part) (splices []*Node, err error) {
	for _, h := range p.handovers {
		from, to := h.Old.outputs[h.OldOut], h.New.outputs[h.NewOut]
		joints, err := e.splices(from)
		if err != nil {
			return nil, err
		}
		for _, n := range joints {
			if p.drains {
				n.redirect(to, p.limitOf(from), 0) // launch moves the new side to its place
			} else {
				n.redirect(to, p.cut.Index(to.format.Rate), p.cut.Index(to.format.Rate))
			}
		}
		splices = append(splices, joints...)
	}
	return splices, nil
}

// pauseFor holds back the blocks whose rings the swap may move, and waits for their steps to end.
func (e *Engine) pauseFor(s Swap) error {
	var held, leaving []*Node
	for _, l := range s.Links {
		held = append(held, l.From)
	}
	for _, h := range s.Handovers {
		held = append(held, h.Old)
		for _, r := range h.Old.outputs[h.OldOut].readers {
			if r.node.splice() != nil {
				held = append(held, r.node)
			} else if r.node.leaving || slices.Contains(s.Old, r.node) {
				leaving = append(leaving, r.node) // the ring that it reads goes to the splice
			}
		}
	}
	held = slices.DeleteFunc(held, func(n *Node) bool { return slices.Contains(s.New, n) })
	// The cut is chosen from how far the old blocks have got, so none may be writing. One that waits may never return.
	for _, n := range s.Old {
		if !n.Declared.Waits {
			leaving = append(leaving, n)
		}
	}
	if !e.pause(slices.Concat(held, leaving)) {
		return ErrEnded
	}
	for _, n := range held {
		if n.state == finished && n.splice() == nil {
			return fmt.Errorf("%s has finished already", n.Name)
		}
	}
	return nil
}

func (e *Engine) add(n *Node) {
	e.nodes = append(e.nodes, n)
	e.unfinished++
}

// leave ends the old blocks' inputs at the cut, where those must see an end. Any other block goes when its items are no longer wanted.
func (p *part) leave() {
	for _, n := range p.old {
		n.leaving = true
		for _, r := range n.connected() {
			switch {
			case p.drains:
				r.limit = p.limitOf(r.stream)
			case n.sink:
				r.limit = p.cut.Index(r.stream.format.Rate)
			}
		}
	}
}

// place sets the indices of the new blocks. Those that must wait for the old get only their feeds'.
func (p *part) place() {
	for _, n := range p.fresh {
		if !p.drains {
			n.startAt(p.start, p.cut)
			continue
		}
		n.awaits = p
		for _, r := range n.connected() {
			if p.isFeed(r.stream) {
				r.startAt(p.limitOf(r.stream))
			}
		}
	}
}

func (r *reader) startAt(index int64) {
	r.origin = index
	r.index = index
}

// startAt places a new block. A sink starts at the cut, since what it does cannot be discarded.
func (n *Node) startAt(start, cut Moment) {
	if n.sink {
		start = cut
	}
	for _, r := range n.connected() {
		r.startAt(start.Index(r.stream.format.Rate))
	}
	for _, s := range n.outputs {
		s.origin = start.Index(s.format.Rate)
		s.written = s.origin
	}
}

// prune forgets the blocks that were replaced, and frees their rings.
func (e *Engine) prune() {
	gone := func(n *Node) bool {
		return n.state == finished && (n.leaving || n.splice() != nil && len(n.outputs[0].readers) == 0)
	}
	for _, n := range e.nodes {
		for _, s := range n.outputs {
			s.setReaders(slices.DeleteFunc(s.readers, func(r *reader) bool { return gone(r.node) || r.stream == nil }))
		}
	}
	e.nodes = slices.DeleteFunc(e.nodes, func(n *Node) bool {
		for _, s := range n.outputs {
			if gone(n) {
				e.ringBytes -= s.ring.Size()
				s.ring.Close()
			}
		}
		return gone(n)
	})
}
