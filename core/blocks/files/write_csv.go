package files

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// maxColumns is far more than a spreadsheet opens. It bounds the heading.
const maxColumns = 1 << 17

// column is one real value of an item.
type column struct {
	name    string
	element string
	offset  int
}

// newCSV writes a heading, and then a row for each item.
func newCSV(file *outfile.File, format sdk.Format) (writer, error) {
	columns := columnsOf(format)
	if len(columns) > maxColumns {
		return nil, fmt.Errorf("each row would have over %d columns; end the name in .npy", maxColumns)
	}
	var names []string
	for _, c := range columns {
		names = append(names, c.name)
	}
	w := newLines(file, format)
	w.heading = []byte(strings.Join(names, ",") + "\n")
	w.print = func(line, item []byte, _ int64, _ []sdk.Tag) []byte {
		for _, c := range columns {
			line = append(sigmf.AppendNumber(line, item[c.offset:], c.element), ',')
		}
		return line[:len(line)-1]
	}
	return w, nil
}

// columnsOf names each value by its field or else the stream's kind, then its place, then its part: gain_1_re.
// It stops once there are too many.
func columnsOf(format sdk.Format) (columns []column) {
	fields := block.Fields(format.Element)
	for i := range format.Width() {
		for _, field := range fields {
			value := sigmf.OfElement(field.Element)
			for k := 0; k < field.Count && len(columns) <= maxColumns; k++ {
				name := identifier(cmp.Or(field.Name, format.Kind)) + placeOf(i, format.Shape)
				if field.IsArray {
					name += fmt.Sprint("_", k)
				}
				offset := i*block.ElementBytes(format.Element) + field.Offset + k*block.ElementBytes(field.Element)
				if value.Complex {
					columns = append(columns, column{name + "_re", "f32", offset}, column{name + "_im", "f32", offset + value.Bytes})
				} else {
					columns = append(columns, column{name, field.Element, offset})
				}
			}
		}
		if len(columns) > maxColumns {
			break
		}
	}
	return columns
}

// placeOf spells an element's index on each axis that has more than one place.
func placeOf(element int, shape []sdk.Axis) (place string) {
	for _, axis := range slices.Backward(shape) {
		if axis.Size > 1 {
			place = fmt.Sprint("_", element%axis.Size) + place
		}
		element /= axis.Size
	}
	return place
}
