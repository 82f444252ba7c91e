// Package sdk is all that the author of a flowrun block needs. Start at [Block].
//
// A block is a struct. Its tagged fields are its ports and parameters:
//
//	type Gain struct {
//		_   struct{}           `help:"Scales a stream."`
//		In  sdk.In[complex64]  `port:"in" kind:"samples"`
//		Out sdk.Out[complex64] `port:"out" kind:"samples"`
//		DB  float64            `param:"db" default:"0" min:"-200" max:"200" help:"gain in decibels"`
//	}
//
// A port takes the tags port, kind (any, if left out), help, and optional:"true". A field
// of type []In[T] is a list of inputs, NAME0, NAME1 and so on. A parameter is a string,
// [Path], bool, int, float64 or a slice of these, and takes the tags param, default
// (required, if left out), min, max, choices (separated by commas) and help.
// With live:"true" it can take a new value between calls of Work: see [Env.OnChange].
//
// A port of float32 with the tag element:"f32|cf32" carries real or complex items. A complex
// element is two floats in its slices, and its Format says which it has. [PacketIn] and [PacketOut] carry packets.
//
// [Env.Workers] spreads a heavy block over cores. [Serve] turns blocks into a plugin.
package sdk

import (
	"errors"
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// Block is one step of a flowgraph, built in or in a plugin.
//
// What a block writes must depend only on its input items and its parameters: never on
// the clock, or on how many items one call of Work happens to see.
//
// A block may also have any of these methods, which run once, in this order, at the end:
//
//	Results() map[string]any // named figures, for --json
//	Summary() string         // a few lines for a person; tabs separate columns
//	Close() error            // frees what it holds, whenever Init succeeded, even if the run did not
//	Commit() error           // only if every block succeeded: gives output files their names
type Block interface {
	// Init runs once, with the parameters and the inputs' formats filled in. It sets the
	// outputs' formats, which start as the first input's, and declares what the ports need.
	// It changes nothing outside the block, since `flowrun check` calls it too.
	Init(env Env) error

	// Work consumes and produces as much or as little as it likes. It is called while every
	// input holds Step+LookAhead items or has ended, and every output has room for Step.
	//
	// The block is finished when Work returns [Done], or does nothing while an input that
	// has ended is short of items. So a block drains by going on producing after In.Ended.
	Work() error
}

// Done is what Work returns when the block will produce no more. What that call consumed and
// produced still counts.
var Done = errors.New("done") //nolint:revive,staticcheck // a signal like io.EOF, not a failure

// Path is a parameter that names a file. It arrives absolute, unless it is empty, "-" or an address such as "tcp://HOST:PORT".
type Path string

// Raw is the element of a port that takes any element type. Its slices are bytes.
type Raw byte

type (
	// Format describes every item of a stream. Its fields are Kind, Element (set from the
	// port's Go type), Shape []Axis, Rate, and Attrs map[string]float64. Width gives the
	// elements in an item, and Size(name) the size of one axis.
	Format = block.Format
	// Axis is one dimension of an item, with a Name and a Size. The last axis runs fastest.
	Axis = block.Axis
	// Rate is exactly Num/Den items a second. Make one with [Hz], and change it with Scale(num, den).
	Rate = block.Rate
	// Tag marks an event at the item with a given Index. Its Key and Value are strings.
	Tag = block.Tag
	// BlockType is a kind of block, made by [Type].
	BlockType = block.Type
	// Bundle is a named set of block types, made by [Plugin].
	Bundle = block.Bundle
)

// Hz returns the rate of hz items a second.
func Hz(hz float64) Rate { return block.Hz(hz) }

// Plugin gathers block types. A flow calls each one PLUGIN.TYPE.
func Plugin(name string, types ...BlockType) Bundle { return Bundle{Name: name, Types: types} }

// BadParam returns the error for Init to give about a parameter. The user sees it with the
// line that set the value. Say what is wrong, and then the fix.
func BadParam(name, format string, args ...any) error {
	return &block.Fault{Param: name, Message: fmt.Sprintf(format, args...)}
}

// Count gives a number with its noun, for a message: Count(1, "cell", "cells") is "1 cell".
func Count[N int | int64](n N, one, many string) string { return text.Count(n, one, many) }
