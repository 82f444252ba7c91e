package scope

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// The table is to fit a laptop's screen.
const (
	mostRows    = 24
	mostColumns = 32
	mostNumbers = 8  // in a cell
	mostBytes   = 32 // likewise, in hexadecimal
)

// valuesOf lists the latest items, the newest first. Each record has a row, and each of its fields a column.
func valuesOf(f block.Format) (drawer, int) {
	fields := block.Fields(f.Element)
	records := f.Width() // in an item
	if fields[0].Name == "" {
		fields[0].Count = records
		records = 1
	}
	fields = fields[:min(len(fields), mostColumns)]
	recordBytes := f.ItemBytes() / records
	_, arePackets := block.PacketsOf(f)
	columns := []string{"item"}
	for _, field := range fields {
		columns = append(columns, cmp.Or(field.Name, "value"))
	}
	return func(first int64, items []byte) any {
		table := sdk.Table{Columns: columns}
		for item := len(items)/f.ItemBytes() - 1; item >= 0; item-- {
			for position := range min(records, mostRows) {
				record := items[(item*records+position)*recordBytes:]
				row := []string{strconv.FormatInt(first+int64(item), 10)}
				if records > 1 {
					row[0] += fmt.Sprintf(" [%d]", position)
				}
				for _, field := range fields {
					if arePackets && field.IsArray {
						field.Count = payloadLength(record, field.Count)
					}
					row = append(row, printed(field, record[field.Offset:]))
				}
				table.Rows = append(table.Rows, row)
			}
		}
		return table
	}, mostRows / records
}

// payloadLength holds a packet's length to its room, since a plugin wrote it.
func payloadLength(packet []byte, room int) int {
	const lengthField = 1
	return int(max(min(sigmf.OfElement("i64").Number(packet, lengthField), float64(room)), 0))
}

func printed(field block.Field, stored []byte) string {
	var text string
	most := mostNumbers
	if field.Element == "u8" && (field.IsArray || field.Count > 1) {
		most = mostBytes
		text = hex.EncodeToString(stored[:min(field.Count, most)])
	} else {
		var numbers []string
		for i := range min(field.Count, most) {
			numbers = append(numbers, number(field.Element, stored[i*block.ElementBytes(field.Element):]))
		}
		text = strings.Join(numbers, "  ")
	}
	if field.Count > most {
		text += " …"
	}
	return text
}

func number(element string, stored []byte) string {
	datatype := sigmf.OfElement(element)
	switch {
	case datatype.Complex:
		return fmt.Sprintf("%.4g%+.4gj", datatype.Number(stored, 0), datatype.Number(stored, 1))
	case datatype.IsFloat():
		return fmt.Sprintf("%.5g", datatype.Number(stored, 0))
	}
	return string(sigmf.AppendNumber(nil, stored, element))
}
