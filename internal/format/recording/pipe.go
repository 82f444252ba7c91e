package recording

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

// IsPipe tells whether a path is a named pipe, or "-" for standard input. It can be read only once, and in order.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

// OpenPipe describes what a pipe carries. Unless the hints or its name give a raw format, it reads a WAV header from stream.
// The caller reads the samples, and decodes them as Type.
func OpenPipe(path string, stream io.Reader, hints Hints) (*Recording, error) {
	hints = hints.withoutWAV()
	r, err := describeRaw("pipe", path, hints)
	if r == nil && err == nil {
		r, err = openPipedWAV(path, stream)
	}
	if err != nil {
		return nil, err
	}
	return r, r.settle(hints)
}

func openPipedWAV(path string, stream io.Reader) (*Recording, error) {
	header, long, err := wav.ReadHeader(stream)
	if errors.Is(err, wav.ErrNotWAV) {
		return nil, fmt.Errorf("%s does not carry WAV, which alone can be known in a pipe; set format, such as cu8 or cf32, and sample_rate, or save it to a file", nameOf(path))
	} else if err != nil {
		return nil, badWAV(path, err)
	}
	r := describeWAV(path, header)
	if header.DataBytes != wav.Unknown && (long || !isPlaceholder(header.DataBytes) && header.DataBytes < nearly4GiB) {
		r.Samples = header.DataBytes / r.SampleBytes()
	}
	return r, nil
}

// nearly4GiB is where the other custom for an unknown length starts: the greatest size, less a header.
const nearly4GiB = 1<<32 - 1<<20
