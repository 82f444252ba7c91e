package files

import (
	"errors"
	"slices"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// converter turns floats into another datatype. A nil one changes nothing.
type converter struct {
	datatype sigmf.Datatype
	log      *zerolog.Logger
	stored   []byte
	clipped  int64
}

func (c *converter) mayClip() bool { return c != nil && !c.datatype.IsFloat() }

// convert's result is good until the next call.
func (c *converter) convert(items []byte) []byte {
	if c == nil {
		return items
	}
	values := numeric.View[float32](items)
	size := len(values) * c.datatype.Bytes
	c.stored = slices.Grow(c.stored[:0], size)[:size]
	clipped := c.datatype.Encode(c.stored, values)
	if clipped > 0 && c.clipped == 0 {
		c.log.Warn().Msg("the signal goes beyond ±1, and is clipped; lower its level")
	}
	c.clipped += int64(clipped)
	return c.stored
}

// raw writes items one after another, with no header. The formats that have one build on it.
type raw struct {
	file      *outfile.File
	converter *converter
	itemBytes int   // in the stream
	bytes     int64 // in the file, up to the last whole item
}

func newRaw(file *outfile.File, format sdk.Format, converter *converter) *raw {
	return &raw{file: file, converter: converter, itemBytes: format.ItemBytes()}
}

func (r *raw) begin() error { return nil }

func (r *raw) add(items []byte, _ []sdk.Tag) (int, error) {
	stored := r.converter.convert(items)
	size := len(stored) / (len(items) / r.itemBytes)
	n, err := r.file.Write(stored)
	whole := n / size
	r.bytes += int64(whole * size)
	if err != nil {
		err = errors.Join(err, r.file.Truncate(r.bytes))
	}
	return whole, err
}

func (r *raw) end(int64) error { return nil }

// writeHeader comes before any item.
func (r *raw) writeHeader(header []byte) error {
	_, err := r.file.Write(header)
	r.bytes = int64(len(header))
	return err
}
