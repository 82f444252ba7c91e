package conform

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// Case is one way to run a block: its parameters, and what arrives at its inputs.
type Case struct {
	Params map[string]any
	Inputs []Input // in the order of the Spec, with lists spread out
	// Changes are new values of live parameters, by the index on the first output, or else the first input, from which they hold.
	Changes map[int64]map[string]any
}

// Input is all of a stream.
type Input struct {
	block.InputSetup
	Data []byte
	Tags []block.Tag
}

func (c Case) hasInput() bool {
	return slices.ContainsFunc(c.Inputs, func(in Input) bool { return in.Connected })
}

func (in Input) items() int { return len(in.Data) / in.Format.ItemBytes() }

// Output is what a block wrote to one port.
type Output struct {
	Name   string
	Format block.Format
	Data   []byte
	Tags   []block.Tag

	irregular bool // as declared
}

func (out Output) items() int { return len(out.Data) / out.Format.ItemBytes() }

// Outcome is what a block did with a Case.
type Outcome struct {
	Outputs []Output
	Results map[string]json.RawMessage

	declared         *block.Declared
	consumed, shifts []int64 // by input
	done             bool    // it said so itself
	cut              bool    // it went on until an output's limit
}

// Limits on a run, so that an endless source ends.
const (
	outputBytes = 8 << 20
	sourceItems = 10_007
)

// timeout is how long one run of a block may take.
const timeout = 30 * time.Second

// refusal is Init's error.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// shakenWorkers is odd, so that a batch of jobs is seldom shared evenly among them.
const shakenWorkers = 3

// Run passes a case through a new block. Unless chunkSeed is 0, the chunks are of random size, and the block may have several workers.
func Run(t block.Type, c Case, chunkSeed uint64) (*Outcome, error) {
	return runWrapped(t, c, chunkSeed, func(b block.Instance) block.Instance { return b })
}

// runWrapped is Run with a wrapper between the block and the engine.
func runWrapped(t block.Type, c Case, chunkSeed uint64, wrap func(block.Instance) block.Instance) (*Outcome, error) {
	spec, err := t.Spec()
	if err != nil {
		return nil, err
	}
	setup := block.Setup{Name: spec.Name, Seed: 1, Params: c.Params, Log: zerolog.Nop()}
	if chunkSeed != 0 {
		setup.Workers = shakenWorkers
		setup.Contrary = true
	}
	var inputs, outputs []string
	for _, in := range c.Inputs {
		setup.Inputs = append(setup.Inputs, in.InputSetup)
		inputs = append(inputs, in.Name)
	}
	for _, out := range spec.Outputs {
		setup.Outputs = append(setup.Outputs, block.OutputSetup{Connected: true})
		outputs = append(outputs, out.Name)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	instance, declared, err := t.New(ctx, setup)
	if err != nil {
		return nil, refusal{err}
	}
	o := &Outcome{Outputs: make([]Output, len(outputs)), consumed: make([]int64, len(inputs)), shifts: make([]int64, len(inputs))}
	o.declared = declared
	node, err := engine.NewNode(spec.Name, &witness{wrap(withChanges(instance, declared, c)), o}, declared, inputs, outputs)
	if err == nil {
		node.Cancel = cancel
		err = o.drive(node, c, outputs, chunkSeed)
	}
	if errors.Is(err, errHung) {
		return nil, err
	}
	report, closing := instance.Close()
	o.Results = report.Results
	return o, cmp.Or(err, closing, instance.Release(false))
}

var errHung = errors.New("it did not finish in time")

func (o *Outcome) drive(node *engine.Node, c Case, outputs []string, chunkSeed uint64) error {
	nodes := []*engine.Node{node}
	for i, in := range c.Inputs {
		if !in.Connected {
			continue
		}
		declared := &block.Declared{Outputs: []block.OutputDeclared{{Format: in.Format, Step: 1}}}
		source, err := engine.NewNode("input", &feeder{Input: in}, declared, nil, []string{in.Name})
		if err != nil {
			return err
		}
		nodes = append(nodes, source)
		engine.Link{From: source, To: node, In: i}.Connect()
	}
	for i, name := range outputs {
		format := node.Declared.Outputs[i].Format
		o.Outputs[i] = Output{Name: name, Format: format, irregular: node.Declared.Outputs[i].Irregular}
		c := &collector{Output: &o.Outputs[i], limit: max(outputBytes/format.ItemBytes(), 4)}
		if len(nodes) == 1+i { // a source
			c.limit = min(c.limit, sourceItems)
		}
		sink, err := engine.NewNode("output", c, &block.Declared{Inputs: []block.InputDeclared{{Step: 1}}}, []string{name}, nil)
		if err != nil {
			return err
		}
		nodes = append(nodes, sink)
		engine.Link{From: node, Out: i, To: sink}.Connect()
	}
	e := engine.New(nodes, engine.Config{Threads: 1, ChunkSeed: chunkSeed})
	ended := make(chan error, 1)
	go func() { ended <- e.Run() }()
	select {
	case err := <-ended:
		o.cut = slices.ContainsFunc(nodes, func(n *engine.Node) bool {
			c, ok := n.Instance.(*collector)
			return ok && c.limit == 0
		})
		return err
	case <-time.After(timeout):
		e.Fail(errHung)
		return errHung
	}
}
