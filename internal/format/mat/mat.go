// Package mat reads and writes MATLAB's level 5 files, which `save -v6` and `save -v7` write. Start at [List] or [Array].
//
// After a header of 128 bytes, a file is a row of elements, each with a tag that gives its type and size. A variable is a matrix element,
// which may be wrapped in a compressed one. Its own elements are flags, dimensions, name, real part and imaginary part. A part runs down the columns.
package mat

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// HeaderBytes is the length of a file's header.
const HeaderBytes = 128

// The types of elements.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
)

// The bits of a variable's flags, above its class.
const (
	complexFlag = 0x800
	logicalFlag = 0x200
)

// numberType is a kind of number, with its codes as a variable's class and as an element's type.
type numberType struct {
	name           string
	class, element uint32
	letter         byte // as package sigmf has it
	bytes          int
}

var numberTypes = []numberType{
	{"double", 6, miDouble, 'f', 8}, {"single", 7, miSingle, 'f', 4},
	{"int8", 8, miInt8, 'i', 1}, {"uint8", 9, miUint8, 'u', 1},
	{"int16", 10, miInt16, 'i', 2}, {"uint16", 11, miUint16, 'u', 2},
	{"int32", 12, miInt32, 'i', 4}, {"uint32", 13, miUint32, 'u', 4},
	{"int64", 14, miInt64, 'i', 8}, {"uint64", 15, miUint64, 'u', 8},
}

func (t numberType) datatype(order binary.ByteOrder) sigmf.Datatype {
	return sigmf.Scalar(t.letter, t.bytes, order == binary.BigEndian)
}

// opaqueClass is that of strings, tables and the like. It has no dimensions.
const opaqueClass = 17

var otherClasses = map[uint32]string{1: "cell", 2: "struct", 3: "object", 4: "char", 5: "sparse", 16: "function", opaqueClass: "object"}

// Version tells a file's level by its header: 5, 73 for MATLAB 7.3's HDF5, or 0 for neither.
func Version(head []byte) int {
	if len(head) < HeaderBytes {
		return 0
	}
	// Four bytes would be too little to tell it from samples, so its text must start as text.
	for _, letter := range head[:4] {
		if letter < ' ' || letter > '~' {
			return 0
		}
	}
	switch string(head[HeaderBytes-4 : HeaderBytes]) {
	case "\x00\x01IM", "\x01\x00MI":
		return 5
	case "\x00\x02IM", "\x02\x00MI":
		return 73
	}
	return 0
}

const (
	tagBytes  = 8
	alignment = 8
)

var errCut = errors.New("it is cut short or damaged; copy it again")

// tag starts an element.
type tag struct {
	kind        uint32
	size        int64
	start, next int64 // of its body, and of the element after it
}

// readTag also reads the small form, in which the size and up to four bytes of body lie within the tag.
func readTag(file io.ReaderAt, at int64, order binary.ByteOrder) (tag, error) {
	var word [4]byte
	if _, err := file.ReadAt(word[:], at); err != nil {
		return tag{}, cutOr(err)
	}
	first := order.Uint32(word[:])
	if size := int64(first >> 16); size > 4 {
		return tag{}, errCut
	} else if size > 0 {
		return tag{kind: first & 0xffff, size: size, start: at + 4, next: at + tagBytes}, nil
	}
	if _, err := file.ReadAt(word[:], at+4); err != nil {
		return tag{}, cutOr(err)
	}
	size := int64(order.Uint32(word[:]))
	return tag{kind: first, size: size, start: at + tagBytes, next: at + tagBytes + padded(size)}, nil
}

func padded(size int64) int64 { return (size + alignment - 1) / alignment * alignment }

func cutOr(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}
