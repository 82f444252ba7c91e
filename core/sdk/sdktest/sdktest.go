// Package sdktest tests blocks inside `go test`. [Check] makes the checks of `flowrun plugin test`,
// and [Run] shows what a block does with inputs of your own.
package sdktest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/runtime/conform"
)

// Case is a block's parameters and inputs, each by name. A parameter that is left out takes its
// default. If Inputs is nil, every input gets random items at a million a second.
type Case struct {
	Params map[string]any
	Inputs map[string]Stream
	// Changes are new values of live parameters, by the item of the first output from which they hold, or of the
	// first input if there is no output. A block that works in steps takes them at the start of that item's step.
	Changes map[int64]map[string]any
}

// Stream is all the items and tags of one port. As an input, a Format's zero fields mean the
// port's own kind and element, and a million items a second.
type Stream struct {
	Format sdk.Format
	Data   []byte
	Tags   []sdk.Tag
}

// Of returns a stream of the given elements.
func Of[T any](elements ...T) Stream { return Stream{Data: numeric.View[byte](elements)} }

// Elements returns the contents of a stream.
func Elements[T any](s Stream) []T { return numeric.View[T](s.Data) }

// OfPackets returns a stream of the given packets, whose values have the given names.
func OfPackets[T any](names []string, packets ...sdk.Packet[T]) Stream {
	layout := block.PacketLayout{Names: names, Payload: payloadOf[T](), Capacity: 1}
	for _, p := range packets {
		layout.Capacity = max(layout.Capacity, len(p.Items))
	}
	s := Stream{Format: sdk.Format{Kind: block.PacketKind, Element: layout.Element()}}
	for _, p := range packets {
		record := make([]byte, s.Format.ItemBytes())
		words := copy(numeric.View[int64](record), []int64{p.Start, int64(len(p.Items))})
		copy(numeric.View[float64](record)[words:][:len(names)], p.Values)
		copy(numeric.View[T](record[layout.HeaderBytes():]), p.Items)
		s.Data = append(s.Data, record...)
	}
	return s
}

func payloadOf[T any]() string {
	names := map[string]string{"complex64": "cf32", "float32": "f32", "float64": "f64", "int32": "i32", "int64": "i64", "uint8": "u8"}
	return names[reflect.TypeFor[T]().Kind().String()]
}

// Packets returns the packets of a stream. It panics if the stream has none of type T.
func Packets[T any](s Stream) (packets []sdk.Packet[T]) {
	layout, ok := block.PacketsOf(s.Format)
	if !ok || layout.Payload != payloadOf[T]() {
		panic(fmt.Sprintf("a stream of %s has no packets of %s", s.Format, reflect.TypeFor[T]()))
	}
	for record := range slices.Chunk(s.Data, s.Format.ItemBytes()) {
		header := record[:layout.HeaderBytes()]
		words := numeric.View[int64](header)
		packets = append(packets, sdk.Packet[T]{
			Start:  words[0],
			Items:  numeric.View[T](record[len(header):])[:words[1]],
			Values: numeric.View[float64](header)[2:],
		})
	}
	return packets
}

func (c Case) resolve(t testing.TB, blockType sdk.BlockType) conform.Case {
	t.Helper()
	spec, err := blockType.Spec()
	if err != nil {
		t.Fatalf("description: %v", err)
	}
	resolved := conform.MakeUp(spec, c.Params)
	resolved.Changes = c.Changes
	if c.Inputs == nil {
		return resolved
	}
	unused := maps.Clone(c.Inputs)
	for i := range resolved.Inputs {
		in := &resolved.Inputs[i]
		s, given := c.Inputs[in.Name]
		if !given && !spec.Inputs[in.Port].Optional {
			t.Fatalf("the case has no input %q", in.Name)
		}
		s.Format.Kind = cmp.Or(s.Format.Kind, in.Format.Kind)
		s.Format.Element = cmp.Or(s.Format.Element, in.Format.Element)
		s.Format.Rate = cmp.Or(s.Format.Rate, in.Format.Rate)
		if size := s.Format.ItemBytes(); size == 0 || len(s.Data)%size != 0 {
			t.Fatalf("input %q does not hold whole items of %s", in.Name, s.Format)
		}
		in.Connected = given
		in.Format = s.Format
		in.Data = s.Data
		in.Tags = s.Tags
		delete(unused, in.Name)
	}
	for name := range unused {
		t.Fatalf("the block has no input %q", name)
	}
	return resolved
}

// Check fails the test unless the block is well described, repeatable, independent of chunk sizes,
// content with empty input, drains at the end, gives no more than its rate allows, can start at any
// index, and survives awkward parameters.
func Check(t testing.TB, blockType sdk.BlockType, c Case) {
	t.Helper()
	verdicts, err := conform.Check(blockType, c.resolve(t, blockType))
	if err != nil {
		t.Fatalf("%v; give others in the Case", err)
	}
	for _, v := range verdicts {
		if v.Err != nil {
			t.Errorf("%s: %v", v.Check, v.Err)
		}
	}
}

// Run passes the case through a new block, and returns its outputs by name, and its results as
// JSON. A block with no inputs is stopped after about ten thousand items.
func Run(t testing.TB, blockType sdk.BlockType, c Case) (outputs map[string]Stream, results map[string]json.RawMessage) {
	t.Helper()
	outcome, err := conform.Run(blockType, c.resolve(t, blockType), 0)
	if err != nil {
		t.Fatal(err)
	}
	outputs = map[string]Stream{}
	for _, out := range outcome.Outputs {
		outputs[out.Name] = Stream{out.Format, out.Data, out.Tags}
	}
	return outputs, outcome.Results
}
