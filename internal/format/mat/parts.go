package mat

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Part is the real or the imaginary values of a variable.
type Part struct {
	Type sigmf.Datatype // as stored

	ctx      context.Context
	variable *Variable
	start    int64
	ready    io.ReaderAt // has been unpacked up to start
}

// Parts finds the real part of a Numeric variable, and any imaginary one. To reach that, a compressed real part is unpacked and passed over.
func (v *Variable) Parts(ctx context.Context) (parts []*Part, err error) {
	matrix := v.open(ctx)
	at := v.firstPart
	for range v.Type.Parts() {
		element, err := readTag(matrix, at, v.order)
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(numberTypes, func(t numberType) bool { return t.element == element.kind })
		if i < 0 || element.size != v.Count()*int64(numberTypes[i].bytes) || element.start+element.size > v.end {
			return nil, fmt.Errorf("%v does not hold the values that it claims; the file is damaged, so copy it again", v)
		}
		parts = append(parts, &Part{Type: numberTypes[i].datatype(v.order), ctx: ctx, variable: v, start: element.start})
		at = element.next
	}
	parts[len(parts)-1].ready = matrix
	return parts, nil
}

func (v *Variable) open(ctx context.Context) io.ReaderAt {
	if !v.Compressed {
		return v.stored
	}
	return (&inflater{ctx: ctx}).of(v.stored)
}

// Open returns a reader of the part's bytes. For a compressed variable it is quick only if it is read in order.
func (p *Part) Open() io.ReaderAt {
	matrix := p.ready
	p.ready = nil
	if matrix == nil {
		matrix = p.variable.open(p.ctx)
	}
	return io.NewSectionReader(matrix, p.start, p.variable.Count()*int64(p.Type.Bytes))
}

// Scalar returns the value of a Numeric variable that is one real number, and whether it is that.
func (v *Variable) Scalar(ctx context.Context) (float64, bool) {
	if !v.Numeric || v.Count() != 1 || v.Type.Complex {
		return 0, false
	}
	parts, err := v.Parts(ctx)
	if err != nil {
		return 0, false
	}
	stored := make([]byte, parts[0].Type.Bytes)
	_, err = parts[0].Open().ReadAt(stored, 0)
	return parts[0].Type.Number(stored, 0), err == nil
}

// Verify unpacks all of a compressed variable, so that zlib compares its checksum.
func (v *Variable) Verify(ctx context.Context) error {
	return (&inflater{ctx: ctx}).of(v.stored).verify(padded(v.end))
}
