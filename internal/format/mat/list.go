package mat

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Limits on a file.
const (
	MaxVariables = 10_000
	// maxFieldBytes bounds a name, of which MATLAB allows 2048 letters, and a list of dimensions.
	maxFieldBytes = 4096
	// maxRatio is the most that deflate can pack: 258 bytes in 2 bits.
	maxRatio = 1032
)

// Variable is one of a file's.
type Variable struct {
	Name       string
	Class      string // such as "double" or "struct"
	Dims       []int64
	Numeric    bool
	Type       sigmf.Datatype // of its class, if it is Numeric. Its parts may be stored in a smaller one.
	Compressed bool

	stored    *io.SectionReader // the matrix element, or the zlib stream that holds it
	order     binary.ByteOrder
	firstPart int64 // in the matrix element
	end       int64 // likewise
}

// String gives the form that `whos` does, as in "x (1x1000 complex double)".
func (v *Variable) String() string {
	var words []string
	if len(v.Dims) > 0 {
		words = append(words, strings.ReplaceAll(strings.Trim(fmt.Sprint(v.Dims[:min(len(v.Dims), 8)]), "[]"), " ", "x"))
	}
	if v.Type.Complex {
		words = append(words, "complex")
	}
	return fmt.Sprintf("%.64s (%s)", v.Name, strings.Join(append(words, v.Class), " "))
}

// Count is the number of its values. One that no file could hold is given as 2⁴⁰.
func (v *Variable) Count() int64 {
	const tooMany = 1 << 40
	count := 1.0
	for _, size := range v.Dims {
		count = min(count*float64(size), tooMany)
	}
	return int64(count)
}

// Bytes is its size in the file, or once it is unpacked.
func (v *Variable) Bytes() int64 { return v.end }

// List describes the variables of a file whose Version is 5. It unpacks only the start of each.
func List(ctx context.Context, file io.ReaderAt, size int64) (variables []*Variable, err error) {
	var mark [2]byte
	if _, err := file.ReadAt(mark[:], HeaderBytes-2); err != nil {
		return nil, cutOr(err)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if string(mark[:]) == "MI" {
		order = binary.BigEndian
	}
	unpacker := &inflater{ctx: ctx} // one serves them all, since it is large
	for at, count := int64(HeaderBytes), 0; at+tagBytes <= size; count++ {
		if count == MaxVariables {
			return nil, fmt.Errorf("it has over %d variables; save the signal by itself", MaxVariables)
		}
		element, err := readTag(file, at, order)
		if err != nil {
			return nil, err
		}
		end := element.start + element.size
		if end > size {
			return nil, errCut
		}
		v := &Variable{order: order, stored: io.NewSectionReader(file, at, end-at)}
		var matrix io.ReaderAt = v.stored
		at = element.next
		if element.kind == miCompressed {
			v.Compressed = true
			v.stored = io.NewSectionReader(file, element.start, element.size)
			matrix = unpacker.of(v.stored)
			at = end // it has no padding
		}
		if err := v.describe(matrix); err != nil {
			return nil, err
		}
		if v.Name != "" { // one with no name holds the insides of objects
			variables = append(variables, v)
		}
	}
	return variables, nil
}

func (v *Variable) describe(matrix io.ReaderAt) error {
	whole, err := readTag(matrix, 0, v.order)
	if err != nil || whole.kind != miMatrix {
		return cmp.Or(err, errCut)
	}
	if whole.size == 0 {
		return nil
	}
	v.end = whole.start + whole.size
	if v.Compressed && v.end > maxRatio*v.stored.Size() {
		return fmt.Errorf("a variable claims %d bytes, which its %d compressed bytes cannot hold; the file is damaged, so copy it again", whole.size, v.stored.Size())
	}
	flags, at, err := v.readField(matrix, whole.start)
	if err != nil || len(flags) < 4 {
		return cmp.Or(err, errCut)
	}
	class := v.setClass(v.order.Uint32(flags))
	if class != opaqueClass {
		var dims []byte
		if dims, at, err = v.readField(matrix, at); err != nil {
			return err
		}
		for ; len(dims) >= 4; dims = dims[4:] {
			v.Dims = append(v.Dims, int64(v.order.Uint32(dims)))
		}
	}
	name, at, err := v.readField(matrix, at)
	v.Name = string(name)
	v.firstPart = at
	return err
}

func (v *Variable) setClass(flags uint32) (class uint32) {
	class = flags & 0xff
	i := slices.IndexFunc(numberTypes, func(t numberType) bool { return t.class == class })
	switch {
	case i < 0:
		v.Class = cmp.Or(otherClasses[class], "unknown")
	case flags&logicalFlag != 0:
		v.Class = "logical"
	default:
		v.Class = numberTypes[i].name
		v.Numeric = true
		v.Type = numberTypes[i].datatype(v.order)
		v.Type.Complex = flags&complexFlag != 0
	}
	return class
}

// readField returns the body of a short element, and where the next one starts.
func (v *Variable) readField(matrix io.ReaderAt, at int64) (body []byte, next int64, err error) {
	element, err := readTag(matrix, at, v.order)
	if err != nil || element.size > maxFieldBytes {
		return nil, 0, cmp.Or(err, errCut)
	}
	body = make([]byte, element.size)
	if len(body) > 0 {
		_, err = matrix.ReadAt(body, element.start)
	}
	return body, element.next, cutOr(err)
}
