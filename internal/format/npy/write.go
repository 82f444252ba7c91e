package npy

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

var descrs = map[string]string{"cf32": "<c8", "f32": "<f4", "f64": "<f8", "i32": "<i4", "i64": "<i8", "u8": "|u1"}

// Header starts an array of a stream's items: they come first, and then the stream's axes. A record has NumPy's fields.
// Its length does not depend on their number, so it can be written again at the end.
func Header(f block.Format, items int64) []byte {
	const (
		countDigits = 19 // of the greatest int64
		alignment   = 64
	)
	var axes strings.Builder
	for _, axis := range f.Shape {
		fmt.Fprintf(&axes, " %d,", axis.Size)
	}
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%d,%s), }", descr(f.Element), items, &axes)
	text += strings.Repeat(" ", countDigits-len(fmt.Sprint(items)))

	version, lengthBytes := byte(1), 2
	if len(text)+alignment > math.MaxUint16 {
		version, lengthBytes = 2, 4
	}
	header := append([]byte(Magic), version, 0)
	used := len(header) + lengthBytes + len(text) + len("\n")
	text += strings.Repeat(" ", (alignment-used%alignment)%alignment) + "\n"
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(text)))
	return append(append(header, length[:lengthBytes]...), text...)
}

func descr(element string) string {
	if scalar := descrs[element]; scalar != "" {
		return "'" + scalar + "'"
	}
	var fields []string
	for _, field := range block.Fields(element) {
		shape := ""
		if field.IsArray {
			shape = fmt.Sprintf(", (%d,)", field.Count)
		}
		fields = append(fields, fmt.Sprintf("('%s', '%s'%s)", field.Name, descrs[field.Element], shape))
	}
	return "[" + strings.Join(fields, ", ") + "]"
}
