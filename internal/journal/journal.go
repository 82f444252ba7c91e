// Package journal stores the changes that are made to a running flow. Start at [Create] or [Read].
//
// A journal is JSON Lines: a [Header], and then an [Entry] for each change and one for the end.
package journal

import "github.com/flowrun-dsp/flowrun/internal/runtime/engine"

// Version is that of the format.
const Version = 1

// Limits on a journal that is read.
const (
	MaxLineBytes = 64 << 20 // which holds 60 flow files of the greatest size
	MaxBytes     = 1 << 30
	MaxEntries   = 1_000_000
)

// Header is how the run began.
type Header struct {
	Version int    `json:"flowrun_journal"`
	Flow    string `json:"flow"`
	Seed    uint64 `json:"seed"`
	// Live and Reporting are the values that the flow's expressions saw.
	Live      bool `json:"live"`
	Reporting bool `json:"reporting"`
	// Set has the settings, less those that are paths. A replay is given its own paths.
	Set map[string]string `json:"set"`
	// Inputs lists the keys of the paths that named a recording or a radio.
	Inputs []string `json:"inputs,omitempty"`
	// Files has the text of each flow file that is not a stock one, by its path from the flow's folder.
	Files map[string]string `json:"files,omitempty"`
}

// The kinds of an Entry.
const (
	Set    = "set"    // settings were given
	Reload = "reload" // the flow's files were read again
	Stop   = "stop"   // the run was interrupted
	End    = "end"    // it came to its end
)

// Entry is one event of the run.
type Entry struct {
	Kind string `json:"kind"`
	// Seconds is the time in the signal, for a person to read.
	Seconds float64           `json:"signal_s"`
	Set     map[string]string `json:"set,omitempty"`
	// Files has, for a Reload, the files that were new or had been edited.
	Files map[string]string `json:"files,omitempty"`
	// Replaced names the top-level blocks and subflows that were swapped.
	Replaced []string `json:"replaced,omitempty"`
	engine.Place
}

// HasPlace tells whether the engine took part. It did not if the settings changed no block.
func (e Entry) HasPlace() bool { return len(e.Pins) > 0 || len(e.Replaced) > 0 || e.Kind == Stop }
