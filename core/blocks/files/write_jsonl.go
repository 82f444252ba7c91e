package files

import (
	"encoding/json"
	"strconv"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// jsonItem prints an item as {"index": 0, "value": …, "tags": [{"key": …, "value": …}]}.
// Axes are nested lists, a record is an object, a complex number is [re, im], and what is not finite is null.
type jsonItem struct {
	shape  []sdk.Axis
	fields []block.Field
}

func newJSONLines(file *outfile.File, format sdk.Format) (writer, error) {
	w := newLines(file, format)
	w.print = jsonItem{format.Shape, block.Fields(format.Element)}.print
	return w, nil
}

func (j jsonItem) print(line, item []byte, index int64, tags []sdk.Tag) []byte {
	line = strconv.AppendInt(append(line, `{"index":`...), index, 10)
	line = j.appendAxes(append(line, `,"value":`...), item, j.shape)
	if len(tags) > 0 {
		var objects []map[string]string
		for _, tag := range tags {
			objects = append(objects, map[string]string{"key": tag.Key, "value": tag.Value})
		}
		text, _ := json.Marshal(objects) // they are strings
		line = append(append(line, `,"tags":`...), text...)
	}
	return append(line, '}')
}

func (j jsonItem) appendAxes(line, stored []byte, shape []sdk.Axis) []byte {
	if len(shape) == 0 {
		return j.appendElement(line, stored)
	}
	size := len(stored) / shape[0].Size
	line = append(line, '[')
	for i := range shape[0].Size {
		line = append(j.appendAxes(line, stored[i*size:][:size], shape[1:]), ',')
	}
	return closed(line, ']')
}

func (j jsonItem) appendElement(line, stored []byte) []byte {
	if j.fields[0].Name == "" {
		return appendJSONScalar(line, stored, j.fields[0].Element)
	}
	line = append(line, '{')
	for _, field := range j.fields {
		line = append(strconv.AppendQuote(line, field.Name), ':')
		line = append(appendJSONField(line, stored[field.Offset:], field), ',')
	}
	return closed(line, '}')
}

func appendJSONField(line, stored []byte, field block.Field) []byte {
	if !field.IsArray {
		return appendJSONScalar(line, stored, field.Element)
	}
	line = append(line, '[')
	for k := range field.Count {
		line = append(appendJSONScalar(line, stored[k*block.ElementBytes(field.Element):], field.Element), ',')
	}
	return closed(line, ']')
}

func appendJSONScalar(line, stored []byte, element string) []byte {
	datatype := sigmf.OfElement(element)
	switch {
	case datatype.Complex:
		return appendJSONField(line, stored, block.Field{Element: "f32", Count: 2, IsArray: true})
	case !finite.Is(datatype.Number(stored, 0)):
		return append(line, "null"...)
	}
	return sigmf.AppendNumber(line, stored, element)
}

// closed puts a bracket in the place of the last comma.
func closed(line []byte, bracket byte) []byte {
	line[len(line)-1] = bracket
	return line
}
