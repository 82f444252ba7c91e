package mat

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// MaxVariableBytes is the most that MATLAB reads of one variable in this format.
const MaxVariableBytes = math.MaxInt32

// Header starts a little-endian file.
func Header() []byte {
	const textBytes = 116
	header := fmt.Appendf(nil, "%-*s", textBytes, "MATLAB 5.0 MAT-file, written by flowrun")
	header = append(header, make([]byte, 8)...) // there are no objects
	return append(header, "\x00\x01IM"...)
}

// Array is a variable that is to be written, uncompressed: its Head, and then for each part its PartTag and values, padded to PartBytes.
type Array struct {
	Name string
	Type sigmf.Datatype
	Dims []int64 // at least two
}

func (a Array) numberType() numberType {
	value := a.Type
	value.Complex = false
	return numberTypes[slices.IndexFunc(numberTypes, func(t numberType) bool { return t.datatype(binary.LittleEndian) == value })]
}

func (a Array) valueBytes() int64 {
	bytes := int64(a.Type.Bytes)
	for _, size := range a.Dims {
		bytes *= size
	}
	return bytes
}

// Head is all that comes before the first part.
func (a Array) Head() []byte {
	le := binary.LittleEndian
	flags := a.numberType().class
	if a.Type.Complex {
		flags |= complexFlag
	}
	var dims []byte
	for _, size := range a.Dims {
		dims = le.AppendUint32(dims, uint32(size))
	}
	body := appendElement(nil, miUint32, le.AppendUint64(nil, uint64(flags)))
	body = appendElement(body, miInt32, dims)
	body = appendElement(body, miInt8, []byte(a.Name))
	return append(appendTag(nil, miMatrix, int64(len(body))+int64(a.Type.Parts())*a.PartBytes()), body...)
}

// PartTag comes before the values of each part.
func (a Array) PartTag() []byte { return appendTag(nil, a.numberType().element, a.valueBytes()) }

// PartBytes is the length of a part, with its tag and its padding.
func (a Array) PartBytes() int64 { return tagBytes + padded(a.valueBytes()) }

// Scalar returns a whole variable that is one double.
func Scalar(name string, value float64) []byte {
	a := Array{Name: name, Type: sigmf.Scalar('f', 8, false), Dims: []int64{1, 1}}
	return binary.LittleEndian.AppendUint64(append(a.Head(), a.PartTag()...), math.Float64bits(value))
}

func appendTag(data []byte, kind uint32, size int64) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(data, kind), uint32(size))
}

func appendElement(data []byte, kind uint32, body []byte) []byte {
	size := int64(len(body))
	data = append(appendTag(data, kind, size), body...)
	return append(data, make([]byte, padded(size)-size)...)
}
