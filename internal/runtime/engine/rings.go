package engine

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// Limits on the memory of rings.
const (
	MaxRingBytes  = 512 << 20
	MaxTotalBytes = 2 << 30
)

// The sizes of the rings of a graph's fastest stream. Within a process, a step, which takes a
// quarter of one, should stay in the second-level cache. Across processes, a step must outweigh a wake-up,
// so a graph with few fast streams that cross has the memory for longer ones.
const (
	localRingBytes  = 512 << 10
	sharedRingBytes = 2 << 20
	longRingBytes   = 8 << 20
	longRingsBudget = 24 << 20
	spareSteps      = 32 // so that a block with long steps still takes several at a time
)

// RingError is a ring that would be over a limit.
type RingError struct {
	Node *Node // its writer
	text string
}

func (e *RingError) Error() string { return e.text }

func (s *stream) shared() bool {
	shared := s.writer.Declared.Shared
	for _, r := range s.readers {
		shared = shared || r.node.Declared.Shared
	}
	return shared
}

func (s *stream) bytesPerSecond() float64 { return float64(s.itemBytes) * s.format.Rate.Float() }

// stepItems is the longest step that an end of the stream takes.
func (s *stream) stepItems() int {
	step := max(s.need, 1)
	for _, r := range s.readers {
		step = max(step, r.node.Declared.Inputs[r.port].Step)
	}
	return step
}

// leastBytes is the ring that lets the writer and each reader take a step at the same time.
func (s *stream) leastBytes() int {
	kept := 0
	for _, r := range s.readers {
		kept = max(kept, r.history+int(r.initial)+r.need)
	}
	return (kept + 2*max(s.need, 1)) * s.itemBytes
}

// baseRings returns the bytes a second of the fastest stream, and the size of its ring within a process and across processes.
func baseRings(nodes []*Node) (fastest float64, local, shared int) {
	crossing := 0.0 // bytes a second
	streams := 0
	for _, n := range nodes {
		streams += len(n.outputs)
		for _, s := range n.outputs {
			fastest = max(fastest, s.bytesPerSecond())
			if s.shared() {
				crossing += s.bytesPerSecond()
			}
		}
	}
	most := MaxTotalBytes / 8 / max(streams, 1)
	shared = localRingBytes
	if crossing > 0 {
		shared = max(int(min(longRingsBudget*fastest/crossing, longRingBytes)), sharedRingBytes)
	}
	return fastest, min(localRingBytes, most), min(shared, most)
}

// planRings sizes every ring. They span about the same time, so that a slow control stream does not run minutes ahead of the samples,
// and one that passes a receiver by can wait for it. Samples that stay in this process are the exception: theirs are kept to the cache's size.
func planRings(nodes []*Node) (map[*stream]int, error) {
	fastest, local, shared := baseRings(nodes)
	sizes, total := map[*stream]int{}, 0
	for _, n := range nodes {
		for _, s := range n.outputs {
			base := shared
			if s.format.Kind == "samples" && !s.shared() {
				base = local
			}
			s.spare = max(int(float64(base)*s.bytesPerSecond()/fastest), min(spareSteps*s.stepItems()*s.itemBytes, 4*base))
			sizes[s] = ring.Rounded(s.leastBytes() + s.spare)
			total += sizes[s]
			if err := checkLimits(s, sizes[s], total); err != nil {
				return nil, err
			}
		}
	}
	return sizes, nil
}

// CheckRings returns a *RingError if the graph cannot start within the limits.
func CheckRings(nodes []*Node) error {
	_, err := planRings(nodes)
	return err
}

func checkLimits(s *stream, size, total int) error {
	const fix = "shorten the delays, filters or look-ahead of the blocks that read it, or make its items smaller"
	switch {
	case size > MaxRingBytes:
		return &RingError{s.writer, fmt.Sprintf("%s needs a ring of %d MiB, and the limit is %d MiB; %s", s, size>>20, MaxRingBytes>>20, fix)}
	case total > MaxTotalBytes:
		return &RingError{s.writer, fmt.Sprintf("with %s the rings pass their limit of %d MiB in all; %s", s, MaxTotalBytes>>20, fix)}
	}
	return nil
}

// resize gives s a ring of size bytes, with the items that its readers still hold.
// The writer must not be running. A reader that is keeps the old ring until the run ends.
func (e *Engine) resize(s *stream, size int) error {
	if err := checkLimits(s, size, e.ringBytes+size); err != nil {
		return err
	}
	fresh, err := e.config.Rings.Get(size, s.shared())
	if err != nil {
		return err
	}
	old := s.ring
	s.ring = fresh
	e.ringBytes += fresh.Size()
	if old == nil {
		length := min(s.held()*s.itemBytes, fresh.Size()) // history and initial items are zeros
		clear(fresh.Window(s.position(s.written)-int64(length), length))
		fresh.Wrote(s.position(s.written)-int64(length), length)
		return nil
	}
	s.fillFrom(old)
	for _, r := range s.readers {
		if r.node.state == running {
			e.retired = append(e.retired, old)
			return nil
		}
	}
	e.ringBytes -= old.Size()
	e.config.Rings.Put(old)
	return nil
}

// fillFrom copies the items that the stream's readers hold from another ring.
func (s *stream) fillFrom(old *ring.Ring) {
	length := min(s.held()*s.itemBytes, old.Size())
	start := s.position(s.written) - int64(length)
	copy(s.ring.Window(start, length), old.Window(start, length))
	s.ring.Wrote(start, length)
}

// openRings gives a ring to each stream that has none, or that has one too small or too private
// for a new reader. The writers of those must not be running.
func (e *Engine) openRings() error {
	sizes, err := planRings(e.nodes)
	if err != nil {
		return err
	}
	for s, size := range sizes {
		if s.ring != nil {
			if !s.writer.paused || s.ring.Size() >= size && (s.ring.Shared() || !s.shared()) {
				continue
			}
			size = max(size, s.ring.Size())
		}
		if err := e.resize(s, size); err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) closeRings() {
	for _, n := range e.nodes {
		for _, s := range n.outputs {
			if s.ring != nil {
				e.config.Rings.Put(s.ring)
			}
		}
	}
	for _, r := range e.retired {
		e.config.Rings.Put(r)
	}
}
