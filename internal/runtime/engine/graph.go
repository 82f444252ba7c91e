// Package engine runs initialised blocks: it owns the rings, every index, and the threads.
//
// A block works only when the engine offers it windows on its rings, and the engine checks
// what it reports before committing it. So a block in another process needs no trust, and
// the engine always knows who waits for whom.
package engine

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// Node is a block in a graph.
type Node struct {
	Name     string
	Instance block.Instance
	Declared *block.Declared
	Cancel   func()        // ends the block's waits on the outside world
	Busy     time.Duration // spent in steps
	Onlooker bool          // a sink of one input, which is not to prolong the run

	inputs  []*reader
	outputs []*stream
	step    block.Step

	sink         bool
	trails       bool          // an onlooker with no end of its own
	leaving      bool          // a swap is replacing it
	drainsIn     *part         // the part of a swap whose new blocks wait for this one to finish
	awaits       *part         // the part of a swap whose old blocks must finish before this one starts
	paused       bool          // by a swap, which is moving its rings
	began        time.Duration // its step, counted from the engine's epoch
	awaitsBudget atomic.Bool   // its step has not really begun
	warned       bool          // about that step

	restrained bool      // by a barrier, the pace or a hold
	barrier    *barrier  // where its next change falls
	paced      bool      // see findPaced
	pace       *pace     // if it is, and the pace is on
	senders    []*reader // of a paced source's packets

	state     state
	changed   bool // a port moved while the block ran
	stuck     bool // its last step did nothing, although it had all that it declared
	uncapped  bool // its next step sees whole rings
	stop      bool // it finishes when its step returns
	light     bool // see weigh
	lightness int
	wanted    bool // as findWanted last left it
	searched  int  // the last search for a sink that came by
	starving  int  // the input that last lacked items
}

type state uint8

const (
	idle state = iota
	queued
	running
	finished
)

// stream is one output and the ring behind it. Positions count items from the writer's first.
type stream struct {
	writer    *Node
	name      string
	format    block.Format
	itemBytes int
	ring      *ring.Ring
	readers   []*reader
	laggards  []laggard // the readers again: see held
	lead      int       // the reader through which a sink was last reached
	origin    int64     // where the writer started
	rewound   int64     // the item at the ring's position 0
	written   int64
	skew      int64 // how far its indices run ahead of those that its writer sees, after a swap that drained
	drift     drift
	total     int64 // items that the writer expects to write; 0 if unknown
	need      int
	spare     int // bytes of the ring that are there for speed, and not by need
	ended     bool
	irregular bool        // as declared, or as found: see drift
	early     []block.Tag // on the item that an irregular stream has yet to get
	own       []block.Tag // scratch: the tags of one step
	hold      claim       // that a replay has on it
	taps      []*Tap
}

// reader is one input. Its indices run ahead of the stream's by its initial items.
type reader struct {
	node       *Node
	port       int // position in node.inputs
	name       string
	stream     *stream // nil if an optional input is not connected
	initial    int64
	closesLoop bool // so it gets no tags, which would go round for ever
	history    int
	origin     int64 // the index at which it started
	index      int64 // of the next item
	limit      int64 // where the stream ends, for this reader
	need       int
	detached   bool        // it no longer holds the writer back
	tags       []block.Tag // on the items from index on
	forwards   []forward
	seen       int64   // tags before this index are in forwards already
	lost       float64 // items, by the gap tags among those
}

// NewNode wraps a block, whose ports have the given names. It refuses impossible declarations.
func NewNode(name string, instance block.Instance, declared *block.Declared, inputs, outputs []string) (*Node, error) {
	if len(declared.Inputs) != len(inputs) || len(declared.Outputs) != len(outputs) {
		return nil, fmt.Errorf("it declared %d inputs and %d outputs, and has %d and %d",
			len(declared.Inputs), len(declared.Outputs), len(inputs), len(outputs))
	}
	n := &Node{Name: name, Instance: instance, Declared: declared, Cancel: func() {}}
	n.step = block.Step{In: make([]block.InWindow, len(inputs)), Out: make([]block.OutWindow, len(outputs))}
	for i, in := range declared.Inputs {
		if min(in.History, in.Step, in.LookAhead) < 0 || max(in.History, in.Step, in.LookAhead) > MaxRingBytes {
			return nil, fmt.Errorf("input %q declared an impossible window: history %d, step %d, look-ahead %d",
				inputs[i], in.History, in.Step, in.LookAhead)
		}
		n.inputs = append(n.inputs, &reader{node: n, port: i, limit: endless, name: inputs[i], history: in.History, need: in.Step + in.LookAhead})
	}
	for i, out := range declared.Outputs {
		if err := block.CheckFormat(out.Format); err != nil {
			return nil, fmt.Errorf("output %q: %w", outputs[i], err)
		}
		if out.Step < 0 || out.Step > MaxRingBytes {
			return nil, fmt.Errorf("output %q declared an impossible step of %d items", outputs[i], out.Step)
		}
		n.outputs = append(n.outputs, &stream{
			writer: n, name: outputs[i], format: out.Format, itemBytes: out.Format.ItemBytes(), need: out.Step, total: out.Total,
			irregular: out.Irregular, hold: claim{index: endless},
		})
	}
	return n, nil
}

// Link joins an output to an input.
type Link struct {
	From, To   *Node
	Out, In    int
	Initial    int  // zero items that the reader sees first
	ClosesLoop bool // tags stop here, or they would go round for ever
}

// Connect makes the link.
func (l Link) Connect() {
	r := l.To.inputs[l.In]
	r.initial = int64(l.Initial)
	r.closesLoop = l.ClosesLoop
	r.attach(l.From.outputs[l.Out])
}

func (r *reader) attach(s *stream) {
	r.stream = s
	s.setReaders(append(s.readers, r))
	if r.node.Declared.Inputs[r.port].ForwardTags {
		for _, out := range r.node.outputs {
			r.forwards = append(r.forwards, forward{ratio: out.format.Rate.Over(s.format.Rate)})
		}
	}
}

func (s *stream) String() string { return s.writer.Name + "." + s.name }
func (r *reader) String() string { return r.node.Name + "." + r.name }

// endless is the limit of a reader that reads its whole stream.
const endless = math.MaxInt64

// available is the number of items that the reader has yet to consume.
func (r *reader) available() int {
	if r.stream == nil {
		return 0
	}
	return int(max(min(r.stream.written+r.initial, r.limit)-r.index, 0))
}

func (r *reader) ended() bool {
	return r.stream == nil || r.stream.ended || r.stream.written+r.initial >= r.limit
}

func (r *reader) starved() bool { return !r.ended() && r.available() < r.need }

func (s *stream) capacity() int { return s.ring.Size() / s.itemBytes }

// batch is the items that a step should move. A ring has room for several, so that the blocks
// between its writer and its last reader can work at the same time.
func (s *stream) batch() int { return max(s.spare/4/s.itemBytes, 1) }

// position is where an item lies, as the ring counts.
func (s *stream) position(index int64) int64 { return (index - s.rewound) * int64(s.itemBytes) }

func (s *stream) room() int  { return s.capacity() - s.held() }
func (s *stream) full() bool { return s.room() < s.need }

// ready tells whether the block has all that it declared that it needs.
func (n *Node) ready() bool {
	switch {
	case !n.restrained:
	case n.atBarrier():
		return n.barrier.apply != nil
	case n.heldBack():
		return false
	}
	// Writers often come in order, so the search goes on from where it stopped.
	for range n.inputs {
		if n.inputs[n.starving].starved() {
			return false
		}
		n.starving++
		if n.starving == len(n.inputs) {
			n.starving = 0
		}
	}
	return n.hasRoom()
}

func (n *Node) hasRoom() bool {
	for _, s := range n.outputs {
		if s.full() {
			return false
		}
	}
	return true
}

// ripe tells whether a step now would move a good share of a batch, and so be worth its overhead.
func (n *Node) ripe() bool {
	for _, r := range n.inputs {
		if r.need > 0 && !r.ended() && 2*(r.available()-r.need+1) < r.stream.batch() {
			return false
		}
	}
	for _, s := range n.outputs {
		if 2*s.room() < s.batch() {
			return false
		}
	}
	return true
}

func (n *Node) isSource() bool {
	for _, r := range n.inputs {
		if r.stream != nil {
			return false
		}
	}
	return true
}

// findRoles decides which blocks run for their own sake, and not for their readers'. One whose
// outputs merely dangle does so only in a graph with no other purpose, or it would keep an
// endless source going after the rest had finished.
func findRoles(nodes []*Node) {
	purposeful := false
	for _, n := range nodes {
		if !n.leaving {
			n.sink = n.unread() && (len(n.outputs) == 0 || n.Declared.Reports && !n.isSource())
			purposeful = purposeful || n.sink
		}
	}
	for _, n := range nodes {
		if !n.leaving && !purposeful {
			n.sink = n.unread() && !n.isSource() && n.splice() == nil
		}
	}
}

func (n *Node) unread() bool {
	for _, s := range n.outputs {
		for _, r := range s.readers {
			if !r.node.leaving {
				return false
			}
		}
	}
	return true
}
