// Package inspect is what the live page may know of a running graph, and do to it. Start at [Of].
package inspect

import (
	"context"
	"encoding/json"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
)

// Of returns the Run of a *graph.Graph. Package graph sets it, and so need not export all this.
// Vars and subflows are known only if the graph was loaded with Options.Live.
var Of func(graph any) Run

// Run may be used from any goroutine, before, during and after the run.
type Run interface {
	Design() Design
	Status() Status
	// Choices lists, by key, the values that fit each var which chooses a block's type. It may take a second, since it starts plugins.
	Choices(ctx context.Context) map[string][]string
	// Set is Graph.Set for one key. It refuses whatever would name a path or an address, or write a file.
	// It returns when the change has taken effect, which a silent radio may put off for long.
	Set(key, text string) (Change, error)
	// Pause holds or frees the sources. A radio overflows meanwhile.
	Pause(paused bool)
	// Shown is Graph.Shown.
	Shown() map[string]map[string]json.RawMessage
	// Tap attaches to a block's output, and returns its format. A swap of that block ends the tap.
	Tap(name, output string, tap *engine.Tap) (format block.Format, detach func(), err error)
}

// Design is the flow as it stands.
type Design struct {
	// Revision grows with each change.
	Revision    int       `json:"revision"`
	Flow        string    `json:"flow"`
	Description string    `json:"description"`
	Vars        []Control `json:"vars"`
	// Subflows and Blocks are in the order of the file. A name is a path, such as "rx/combine".
	Subflows    []Unit       `json:"subflows"`
	Blocks      []Unit       `json:"blocks"`
	Connections []Connection `json:"connections"`
	// Settings are those that would start the flow as it stands, by key.
	Settings map[string]string `json:"settings"`
	Seed     uint64            `json:"seed"`
	// Replaying tells that a journal makes the changes, and no others can be made.
	Replaying bool `json:"replaying"`
}

// Unit is a block or a subflow.
type Unit struct {
	Name     string    `json:"name"`
	Type     string    `json:"type"`
	Help     string    `json:"help"`
	Controls []Control `json:"controls"`
	Outputs  []string  `json:"outputs,omitempty"` // of a block
}

// Control is a var or a parameter. Live tells that a change is expected to swap nothing. A var's Default is nil.
type Control struct {
	block.Param
	Key   string `json:"key"`
	Value any    `json:"value"`
	// Locked is why it cannot be changed, if it cannot.
	Locked string `json:"locked,omitempty"`
	// Idle marks a var that no block reads, with the other settings as they are.
	Idle bool `json:"idle,omitempty"`
}

// Connection joins an output of the block From to an input of the block To.
type Connection struct {
	From   string       `json:"from"`
	Output string       `json:"output"`
	To     string       `json:"to"`
	Input  string       `json:"input"`
	Format block.Format `json:"-"`
	// ClosesLoop marks one that brings items back, to a block that comes earlier.
	ClosesLoop bool `json:"-"`
}

// Status is how the run stands.
type Status struct {
	Revision int     `json:"revision"`
	Signal   float64 `json:"signal_s"`
	Total    float64 `json:"total_s"` // 0 if the run has no known end
	Paused   bool    `json:"paused"`
	Blocks   []Load  `json:"blocks"`
	// Changes has the latest of those that were made, by whatever means, oldest first.
	Changes []Change `json:"changes"`
}

// Load is how a block stands. Its lists go by its outputs.
type Load struct {
	Name     string    `json:"name"`
	Busy     float64   `json:"busy_s"` // since the block was made
	Finished bool      `json:"finished"`
	Written  []int64   `json:"written"`
	Fill     []float64 `json:"fill"` // the share of each ring that is in use
	Restarts int       `json:"restarts"`
	Crash    string    `json:"crash,omitempty"` // the cause of the last restart
}

// Change is one that was made.
type Change struct {
	Revision int `json:"revision"` // of the design that it gave
	// Index is the first item of the block's first output to which it applies.
	Index   int64             `json:"index"`
	Seconds float64           `json:"signal_s"`
	Set     map[string]string `json:"set"` // empty if the flow's files changed
	// Changed names the blocks that took new values, and Replaced the top-level blocks and subflows that were swapped.
	Changed  []string `json:"changed"`
	Replaced []string `json:"replaced"`
}
