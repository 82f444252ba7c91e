package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/text"
)

// relieveStall looks for blocks that wait on one another. If a full ring is among the
// causes it grows the smallest, as in Parks' algorithm; otherwise no memory would help.
// With total set, no block is running, so finding no remedy is a deadlock.
// It tells whether it changed anything.
func (e *Engine) relieveStall(total bool) bool {
	changeIsComing := e.plan.pending() && (e.awaited == nil || e.awaited())
	if e.pausing || changeIsComing {
		return false
	}
	total = total && !e.awaitsPace()
	for _, n := range e.nodes {
		if n.state == idle && n.stuck && total && n.inputsEnded() && !n.isSource() {
			for _, r := range n.inputs {
				if r.available() > 0 {
					e.config.Log.Warn().Str("block", n.Name).Msgf("it ended and left %s on %q", text.Count(r.available(), "item", "items"), r.name)
				}
			}
			e.finish(n)
			return true
		}
	}
	smallest := e.smallestFull(func(s *stream) bool { return s.blocksItself(total) })
	if smallest == nil && total && e.plan.pending() {
		// A replay holds the signal at its next change until a swap's old side has ended. A reader that waits for that signal must not keep it from ending.
		smallest = e.smallestFull(func(s *stream) bool { return s.writer.leaving || s.writer.splice() != nil })
	}
	switch {
	case smallest != nil:
		e.grow(smallest)
	case total && e.plan.pending():
		e.fail(fmt.Errorf("%w: change %d cannot be reached", ErrAstray, e.plan.taken))
	case total:
		e.fail(e.deadlock())
	}
	return smallest != nil || total
}

// smallestFull returns the smallest of the chosen rings that keep their writers waiting, or nil.
func (e *Engine) smallestFull(chosen func(*stream) bool) (smallest *stream) {
	for _, n := range e.nodes {
		for _, s := range n.outputs {
			if n.state == idle && s.full() && (smallest == nil || s.ring.Size() < smallest.ring.Size()) && chosen(s) {
				smallest = s
			}
		}
	}
	return smallest
}

func (e *Engine) grow(s *stream) {
	if err := e.resize(s, max(s.ring.Size()*3/2, s.leastBytes())+s.spare); err != nil {
		e.fail(fmt.Errorf("%w\n%w", cmp.Or(unevenInputs(s), err), e.deadlock()))
		return
	}
	e.config.Log.Debug().Stringer("port", s).Int("bytes", s.ring.Size()).Msg("ring grown")
	e.wake(s.writer)
}

func (n *Node) inputsEnded() bool {
	return !slices.ContainsFunc(n.inputs, func(r *reader) bool { return !r.ended() })
}

// holdsBack tells whether r alone leaves the writer short of room.
func (r *reader) holdsBack() bool {
	return !r.detached && r.stream.capacity()-r.held() < r.stream.need
}

// blocksItself tells whether the readers that keep s full wait, in the end, on its writer.
// A stuck block has not said what it waits on; with guess set, that is all of its inputs.
func (s *stream) blocksItself(guess bool) bool {
	if s.capacity() < s.need {
		return true
	}
	seen := map[*Node]bool{}
	var reaches func(n *Node) bool
	heldBy := func(out *stream) bool {
		return slices.ContainsFunc(out.readers, func(r *reader) bool { return r.holdsBack() && reaches(r.node) })
	}
	reaches = func(n *Node) bool {
		if n == s.writer || seen[n] || n.state != idle {
			return n == s.writer
		}
		seen[n] = true
		if n.awaits != nil {
			return slices.ContainsFunc(n.awaits.old, reaches)
		}
		return slices.ContainsFunc(n.outputs, heldBy) || slices.ContainsFunc(n.inputs, func(r *reader) bool {
			return (r.starved() || guess && n.stuck && !r.ended()) && reaches(r.stream.writer)
		})
	}
	return heldBy(s)
}

// deadlock lists each block that has not finished, and what it waits on.
func (e *Engine) deadlock() error {
	lines := []string{"deadlock: no block can go on"}
	for _, n := range e.nodes {
		if n.state != idle {
			continue
		}
		for _, r := range n.inputs {
			if r.starved() {
				lines = append(lines, fmt.Sprintf("  %s waits for %s from %s, and has %d", r, text.Count(r.need, "item", "items"), r.stream, r.available()))
			}
		}
		for _, s := range n.outputs {
			if s.full() {
				lines = append(lines, fmt.Sprintf("  %s waits for room", s))
			}
		}
		if n.stuck {
			lines = append(lines, fmt.Sprintf("  %s has all that it declared that it needs, and does nothing with it", n.Name))
		}
	}
	return errors.New(strings.Join(lines, "\n"))
}

// unevenInputs explains a ring that outgrows its limit because its reader also waits behind an irregular stream. Otherwise it is nil.
func unevenInputs(full *stream) error {
	clocks := clocks{}
	for _, held := range full.readers {
		if !held.holdsBack() {
			continue
		}
		for _, r := range held.node.inputs {
			if r.stream == nil || !r.starved() {
				continue
			}
			if clock := clocks.of(r.stream); clock != nil && clock != clocks.of(full) {
				return fmt.Errorf("%s piles up at %s, while %s waits behind %s, which gives items at no fixed rate; take both inputs from one side of it, or have it give zeros and drop nothing", full, held, r, clock)
			}
		}
	}
	return nil
}
