package sigmf

import (
	"encoding/binary"
	"strconv"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

var scalars = map[string]Datatype{
	"cf32": complexOf(Scalar('f', 4, false)),
	"f32":  Scalar('f', 4, false),
	"f64":  Scalar('f', 8, false),
	"i32":  Scalar('i', 4, false),
	"i64":  Scalar('i', 8, false),
	"u8":   Scalar('u', 1, false),
}

func complexOf(value Datatype) Datatype {
	value.Complex = true
	return value
}

// OfElement returns the datatype of a stream's element, such as "cf32". For a record it is the zero value.
func OfElement(element string) Datatype { return scalars[element] }

// hasDatatype tells whether SigMF has a name for an element's datatype.
func hasDatatype(element string) bool {
	_, isScalar := scalars[element]
	return isScalar && element != "i64"
}

// StoredAs says how SigMF holds a stream's items unchanged. Where it has no datatype, each byte is a channel.
func StoredAs(f block.Format) (datatype Datatype, channels int) {
	if !hasDatatype(f.Element) {
		return scalars["u8"], f.ItemBytes()
	}
	return scalars[f.Element], f.Width()
}

// AppendNumber prints a real value of an element, in the fewest digits that read back the same.
func AppendNumber(line, stored []byte, element string) []byte {
	datatype := scalars[element]
	switch {
	case element == "i64": // which a float would round
		return strconv.AppendInt(line, int64(binary.LittleEndian.Uint64(stored)), 10)
	case datatype.IsFloat():
		return strconv.AppendFloat(line, datatype.Number(stored, 0), 'g', -1, 8*datatype.Bytes)
	}
	return strconv.AppendInt(line, int64(datatype.Number(stored, 0)), 10)
}
