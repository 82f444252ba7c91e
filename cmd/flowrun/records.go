package main

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/core/sdk/uplink"
	"github.com/flowrun-dsp/flowrun/internal/radio/chain"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// record describes the element of a kind of stream.
type record struct {
	Kind   string  `json:"kind"`
	Fields []field `json:"fields"`
}

type field struct {
	Name string `json:"name"`
	Type string `json:"type"`
	Help string `json:"help"`
}

// stockRecords has the struct behind each stock kind of record. Its fields' help tags give their meaning.
var stockRecords = map[string]recordStruct{
	"cdma.carriers":     structOf[chain.Carrier](),
	"cdma.cells":        structOf[cdma.Cell](),
	"cdma.feedback":     structOf[cdma.Feedback](),
	"cdma.gains":        structOf[cdma.Gain](),
	"cdma.level":        structOf[cdma.Level](),
	"cdma.observations": structOf[chain.Observation](),
	"cdma.schedule":     structOf[cdma.Grant](),
	"cdma.tuning":       structOf[cdma.Tuning](),
	"hsdpa.ack":         structOf[cdma.Ack](),
	"hsdpa.control":     structOf[cdma.Transport](),
	"uplink.response":   structOf[uplink.Response](),
	"uplink.window":     structOf[uplink.Window](),
}

type recordStruct struct {
	goType reflect.Type
	reader sdk.BlockType // whose one port has the struct's element, as the SDK spells it
}

func structOf[T any]() recordStruct {
	return recordStruct{reflect.TypeFor[T](), sdk.Type[recordReader[T]]("reader")}
}

func (s recordStruct) element() string {
	spec, _ := s.reader.Spec() // stock blocks have such ports, so it is valid
	return spec.Inputs[0].Element
}

// recordReader is only ever described, never run.
type recordReader[T any] struct {
	sdk.Block
	In sdk.In[T] `port:"in"`
}

// recordOf describes what a port carries, if that is a record. A plugin's own have names and types, but no help.
func recordOf(p block.Port) (record, bool) {
	element := p.Element
	stock, isStock := stockRecords[p.Kind]
	if isStock {
		element = cmp.Or(element, stock.element())
		isStock = element == stock.element()
	}
	_, isPackets := p.Payload()
	if isPackets || !strings.HasPrefix(element, "{") || block.ElementBytes(element) == 0 {
		return record{}, false
	}
	r := record{Kind: cmp.Or(p.Kind, p.Name)}
	for i, member := range block.Fields(element) {
		f := field{Name: member.Name, Type: member.Element}
		if member.IsArray {
			f.Type += fmt.Sprintf("[%d]", member.Count)
		}
		if isStock {
			f.Help = stock.goType.Field(i).Tag.Get("help")
		}
		r.Fields = append(r.Fields, f)
	}
	return r, true
}

// recordsOf describes each record that the blocks' ports carry, in the order of their kinds.
func recordsOf(specs ...block.Spec) (records []record) {
	for _, spec := range specs {
		for _, p := range slices.Concat(spec.Inputs, spec.Outputs) {
			r, ok := recordOf(p)
			same := func(other record) bool { return other.Kind == r.Kind && slices.Equal(other.Fields, r.Fields) }
			if ok && !slices.ContainsFunc(records, same) {
				records = append(records, r)
			}
		}
	}
	slices.SortStableFunc(records, func(a, b record) int { return cmp.Compare(a.Kind, b.Kind) })
	return records
}
