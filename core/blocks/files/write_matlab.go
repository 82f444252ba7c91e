package files

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/mat"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// matlab writes a variable for the stream, or one for each field of a record, with a row for each item.
// MATLAB stores a column at a time, so the items wait in a spool file until their number is known.
type matlab struct {
	file      *outfile.File
	format    sdk.Format
	fields    []block.Field
	spool     *os.File
	room      int64 // items that the largest variable can still take
	itemBytes int

	frequencyHz float64 // that a tag gives the first item, or 0
}

func newMATLAB(file *outfile.File, format sdk.Format) (writer, error) {
	const headBytes = 1 << 12 // more than a variable's tags, name and dimensions take
	w := &matlab{file: file, format: format, fields: block.Fields(format.Element), room: mat.MaxVariableBytes, itemBytes: format.ItemBytes()}
	for _, field := range w.fields {
		rowBytes := format.Width() * field.Count * block.ElementBytes(field.Element)
		w.room = min(w.room, int64((mat.MaxVariableBytes-headBytes)/rowBytes))
	}
	return w, checkNoPipe(file)
}

func (w *matlab) begin() (err error) {
	if w.spool, err = os.CreateTemp(filepath.Dir(w.file.Target), ".flowrun-spool-*"); err == nil {
		_ = os.Remove(w.spool.Name()) // so that a killed run leaves nothing; Windows refuses until it is closed
	}
	return err
}

func (w *matlab) add(items []byte, tags []sdk.Tag) (int, error) {
	w.frequencyHz = frequencyAtStart(tags, w.frequencyHz)
	fitting := items[:min(int64(len(items)), w.room*int64(w.itemBytes))]
	n, err := w.spool.Write(fitting)
	w.room -= int64(n / w.itemBytes)
	if err == nil && len(fitting) < len(items) {
		err = fmt.Errorf("%s has reached the 2 GiB that a MATLAB variable can hold; end the name in .npy or .sigmf-meta, or save less", w.file.Path)
	}
	return n / w.itemBytes, err
}

func (w *matlab) end(items int64) error {
	if w.spool == nil {
		return nil
	}
	err := errors.Join(w.layOut(items), w.spool.Close())
	_ = os.Remove(w.spool.Name()) // it has gone already, except on Windows
	return err
}

func (w *matlab) layOut(items int64) error {
	head := append(mat.Header(), w.scalars()...)
	if _, err := w.file.WriteAt(head, 0); err != nil {
		return err
	}
	at := int64(len(head))
	var columns []spooledColumn
	for _, field := range w.fields {
		array := w.arrayOf(field, items)
		if _, err := w.file.WriteAt(array.Head(), at); err != nil {
			return err
		}
		at += int64(len(array.Head()))
		for part := range array.Type.Parts() {
			n, err := w.file.WriteAt(array.PartTag(), at)
			if err != nil {
				return err
			}
			columns = append(columns, w.columnsOf(field, part, at+int64(n), items)...)
			at += array.PartBytes()
		}
	}
	return errors.Join(w.transpose(columns, items), w.file.Truncate(at))
}

func (w *matlab) nameOf(field block.Field) string {
	const mostLetters = 63
	name := identifier(cmp.Or(field.Name, w.format.Kind))
	return name[:min(len(name), mostLetters)]
}

// scalars returns the variables for the rate and the attributes, but none that has a field's name.
func (w *matlab) scalars() (variables []byte) {
	values := map[string]float64{"sample_rate": w.format.Rate.Float()}
	for name, value := range w.format.Attrs {
		values[identifier(name)] = value
	}
	if w.frequencyHz != 0 {
		values[frequencyAttr] = w.frequencyHz
	}
	for _, field := range w.fields {
		delete(values, w.nameOf(field))
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		variables = append(variables, mat.Scalar(name, values[name])...)
	}
	return variables
}

func (w *matlab) arrayOf(field block.Field, items int64) mat.Array {
	dims := []int64{items}
	for _, axis := range w.format.Shape {
		dims = append(dims, int64(axis.Size))
	}
	if field.IsArray || len(dims) == 1 {
		dims = append(dims, int64(field.Count))
	}
	return mat.Array{Name: w.nameOf(field), Type: sigmf.OfElement(field.Element), Dims: dims}
}

// spooledColumn is one value of every item.
type spooledColumn struct {
	offset, bytes int   // in an item
	start         int64 // in the file
}

// columnsOf places the columns of a field's real or imaginary part. In MATLAB the first axis runs fastest, and in an item the last.
func (w *matlab) columnsOf(field block.Field, part int, start, items int64) (columns []spooledColumn) {
	bytes := sigmf.OfElement(field.Element).Bytes
	width := w.format.Width()
	for column := range width * field.Count {
		element, rest := 0, column%width
		for _, axis := range w.format.Shape {
			element = element*axis.Size + rest%axis.Size
			rest /= axis.Size
		}
		offset := element*(w.itemBytes/width) + field.Offset + column/width*block.ElementBytes(field.Element) + part*bytes
		columns = append(columns, spooledColumn{offset: offset, bytes: bytes, start: start + int64(column*bytes)*items})
	}
	return columns
}

// transpose moves the spool into the columns, a batch of items at a time.
func (w *matlab) transpose(columns []spooledColumn, items int64) error {
	const batchBytes = 16 << 20 // so that even wide items give writes of some length
	batch := make([]byte, min(items, int64(max(batchBytes/w.itemBytes, 1)))*int64(w.itemBytes))
	var values []byte
	for done := int64(0); done < items; {
		count := min(items-done, int64(len(batch)/w.itemBytes))
		if _, err := w.spool.ReadAt(batch[:count*int64(w.itemBytes)], done*int64(w.itemBytes)); err != nil {
			return err
		}
		for _, column := range columns {
			values = values[:0]
			for item := range int(count) {
				values = append(values, batch[item*w.itemBytes+column.offset:][:column.bytes]...)
			}
			if _, err := w.file.WriteAt(values, column.start+done*int64(column.bytes)); err != nil {
				return err
			}
		}
		done += count
	}
	return nil
}
