package block

import (
	"strconv"
	"strings"
)

// Field is one member of a record.
type Field struct {
	Name    string
	Element string // a scalar, such as "cf32"
	Count   int
	IsArray bool // which it may be with a Count of one
	Offset  int  // in bytes, from the record's start
}

// Fields lists the members of a valid element type. A scalar has one, with no name.
func Fields(element string) (fields []Field) {
	if scalarBytes[element] != 0 {
		return []Field{{Element: element, Count: 1}}
	}
	var offset int
	for text := range strings.SplitSeq(strings.Trim(element, "{}"), ",") {
		m := fieldPattern.FindStringSubmatch(text)
		name, _, _ := strings.Cut(text, ":")
		count, _ := strconv.Atoi(m[2])
		field := Field{Name: name, Element: m[1], Count: max(count, 1), IsArray: count > 0, Offset: offset}
		fields = append(fields, field)
		offset += field.Count * scalarBytes[field.Element]
	}
	return fields
}
