package mat

import (
	"bufio"
	"compress/flate"
	"compress/zlib"
	"context"
	"errors"
	"io"
)

// inflater reads a zlib stream at any place, in flat memory. To go back, it starts again.
type inflater struct {
	ctx      context.Context
	packed   *io.SectionReader
	buffered *bufio.Reader
	stream   io.Reader
	position int64 // in what is unpacked; -1 before the start
}

// of turns the inflater to another stream.
func (f *inflater) of(packed *io.SectionReader) *inflater {
	f.packed = packed
	f.position = -1
	return f
}

func (f *inflater) restart() (err error) {
	f.position = -1
	packed := io.NewSectionReader(f.packed, 0, f.packed.Size())
	if f.buffered == nil {
		f.buffered = bufio.NewReaderSize(packed, 32<<10)
	}
	f.buffered.Reset(packed)
	if used, ok := f.stream.(zlib.Resetter); ok {
		err = used.Reset(f.buffered, nil)
	} else {
		f.stream, err = zlib.NewReader(f.buffered)
	}
	if err == nil {
		f.position = 0
	}
	return err
}

func (f *inflater) seek(offset int64) error {
	const stride = 1 << 20 // bytes between looks at the context
	if f.position < 0 || offset < f.position {
		if err := f.restart(); err != nil {
			return err
		}
	}
	for f.position < offset {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		n, err := io.CopyN(io.Discard, f.stream, min(offset-f.position, stride))
		f.position += n
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *inflater) ReadAt(out []byte, offset int64) (n int, err error) {
	if err = f.seek(offset); err == nil {
		n, err = io.ReadFull(f.stream, out)
		f.position += int64(n)
	}
	return n, explain(err)
}

// verify reads to the end of a stream of at most so many bytes.
func (f *inflater) verify(bytes int64) error {
	err := f.seek(bytes + 1)
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err == nil:
		return errCut
	}
	return explain(err)
}

func explain(err error) error {
	if err == nil {
		return nil
	}
	if errors.As(err, new(flate.CorruptInputError)) || errors.Is(err, zlib.ErrHeader) || errors.Is(err, zlib.ErrChecksum) || errors.Is(err, zlib.ErrDictionary) {
		return errCut
	}
	return cutOr(err)
}
