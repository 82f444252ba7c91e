// Package block is the vocabulary that the engine, the SDK and the plugin host share:
// formats, descriptions, and a block as the engine sees it, in any process.
package block

import (
	"context"
	"encoding/json"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// Bundle is a named set of block types. A flow calls them BUNDLE.TYPE.
type Bundle struct {
	Name  string
	Types []Type
}

// Type makes blocks.
type Type interface {
	Spec() (*Spec, error)
	// New creates and initialises a block. Cancelling ctx ends its waits on the outside world.
	New(ctx context.Context, setup Setup) (Instance, *Declared, error)
}

// Setup is all that a block learns before it runs.
type Setup struct {
	Name    string
	Seed    uint64
	Workers int // that it may spread a step over; 0 counts as 1
	// Contrary has its workers take their jobs in a fixed and awkward order, for a test. It does not reach another process.
	Contrary bool
	Params   map[string]any // those left out take their defaults
	Inputs   []InputSetup   // in the order of the Spec, with lists spread out
	Outputs  []OutputSetup  // in the order of the Spec
	Log      zerolog.Logger
}

// InputSetup describes what one input is connected to.
type InputSetup struct {
	Port      int // position in Spec.Inputs
	Name      string
	Connected bool
	Format    Format
}

// OutputSetup describes what one output is connected to.
type OutputSetup struct {
	Connected bool
}

// Declared is what a block says of itself once initialised.
type Declared struct {
	Inputs  []InputDeclared
	Outputs []OutputDeclared
	Waits   bool     // on the outside world, so it gets a thread of its own
	Reports bool     // results or files, so it runs even if nothing reads its outputs
	Shows   bool     // plots or figures while it runs: see Live
	Workers int      // that it spreads a step over; 0 counts as 1
	Reads   []string // files
	Writes  []string
	PID     int
	Shared  bool // it maps its rings from another process
	// Attached tells that someone else started its process, perhaps under a debugger, so a step may take any time.
	Attached bool
}

// InputDeclared is the window that a block needs on an input, in items.
type InputDeclared struct {
	History, Step, LookAhead int
	ForwardTags              bool
}

// OutputDeclared is what a block will write to an output.
type OutputDeclared struct {
	Format Format
	Step   int   // items of room that it needs
	Total  int64 // items that it expects to write; 0 if unknown
	// Irregular says that the rate is nominal, so that an index here tells nothing of an index on an input.
	Irregular bool
}

// Instance is one initialised block.
type Instance interface {
	// Step lets the block work on the windows in step, and fills in what it did.
	Step(step *Step) error
	// Close ends the block, whether or not it ran.
	Close() (Report, error)
	// Release follows Close. With commit set the whole run has succeeded, and files take their names.
	Release(commit bool) error
}

// Holder is a built-in block that keeps other runs off its files, from the run's start until it has committed them or the run has failed.
type Holder interface {
	Claim(Private) error
	LetGo(Private)
}

// Private keeps the methods of an outside block from passing for a [Holder]'s.
type Private struct{}

// Report is what a block found.
type Report struct {
	Results map[string]json.RawMessage
	Summary string
	// Unseeded tells that the block drew nothing from its seed.
	Unseeded bool
}

// SourceFailure is the key of a result in which a source says why it ended early. The run then fails, but keeps its files and results.
const SourceFailure = "source_failure"

// Step is one exchange with a block. The engine commits all of it or none.
type Step struct {
	In   []InWindow
	Out  []OutWindow
	Done bool // set by the block
}

// InWindow offers items to a block.
type InWindow struct {
	Ring   *ring.Ring // holds Data, from Offset
	Offset int
	Data   []byte // the history, then Items items
	Index  int64  // of the first item after the history
	Items  int
	Ended  bool  // no item follows these
	Tags   []Tag // on these items

	// Set by the block.
	Consumed int
	Need     int   // items that the next step needs
	TagShift int64 // added to a tag's index as it is forwarded
}

// OutWindow offers room to a block.
type OutWindow struct {
	Ring   *ring.Ring // holds Data, from Offset
	Offset int
	Data   []byte
	Index  int64
	Items  int
	Adrift bool // the rates do not tell which item of this output is due

	// Set by the block.
	Produced int
	Need     int   // room that the next step needs
	Tags     []Tag // on the items produced, or on the next item of an irregular output
}

// Tag marks an event at one item of a stream.
type Tag struct {
	Index int64
	Key   string
	Value string
}

// Fault is an error that a block lays at one of its parameters or inputs,
// so that the engine can point at the right line of the flow.
type Fault struct {
	Param, Input string // one of them is set
	Message      string
}

func (f *Fault) Error() string { return f.Param + f.Input + ": " + f.Message }
