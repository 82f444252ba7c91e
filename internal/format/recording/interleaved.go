package recording

import (
	"sort"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// scratchBytes is what is read at a time for conversion. It stays in the cache.
const scratchBytes = 64 << 10

// interleaved is the usual storage: all the values of one sample, and then those of the next.
type interleaved struct {
	lazyFile
	datatype    sigmf.Datatype
	decode      decoder
	sampleBytes int64
	runs        []run
	scratch     []byte
}

// decoder converts stored values.
type decoder func(out []float32, stored []byte)

// run is samples that lie one after another, up to the next run.
type run struct{ firstSample, firstByte int64 }

// layOut finds the samples in so many bytes of the first file, between any headers that captures have.
func (r *Recording) layOut(firstByte, bytes int64, captures []sigmf.Capture) *interleaved {
	size := r.SampleBytes()
	end := firstByte + bytes
	last := run{0, firstByte}
	s := &interleaved{lazyFile: lazyFile{path: r.Files[0]}, datatype: r.Type, sampleBytes: size, runs: []run{last}}
	s.decode = r.Type.Decode
	for _, capture := range captures {
		start := int64(capture.Start)
		if capture.HeaderBytes == 0 || start-last.firstSample > (end-last.firstByte)/size {
			continue
		}
		header := last.firstByte + (start-last.firstSample)*size
		last = run{start, header + min(int64(capture.HeaderBytes), end-header)}
		s.runs = append(s.runs, last)
	}
	r.Samples = last.firstSample + (end-last.firstByte)/size
	r.Leftover = (end - last.firstByte) % size
	r.storage = s
	return s
}

func (s *interleaved) read(out []float32, position int64) error {
	if s.datatype.Native() {
		return s.readStored(numeric.View[byte](out), position)
	}
	if s.scratch == nil {
		s.scratch = make([]byte, max(scratchBytes/s.sampleBytes, 1)*s.sampleBytes)
	}
	for len(out) > 0 {
		values := min(len(out), len(s.scratch)/s.datatype.Bytes)
		stored := s.scratch[:values*s.datatype.Bytes]
		if err := s.readStored(stored, position); err != nil {
			return err
		}
		s.decode(out[:values], stored)
		out = out[values:]
		position += int64(len(stored)) / s.sampleBytes
	}
	return nil
}

func (s *interleaved) readStored(out []byte, position int64) error {
	for len(out) > 0 {
		i := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].firstSample > position }) - 1
		samples := int64(len(out)) / s.sampleBytes
		if i+1 < len(s.runs) {
			samples = min(samples, s.runs[i+1].firstSample-position)
		}
		offset := s.runs[i].firstByte + (position-s.runs[i].firstSample)*s.sampleBytes
		n, err := s.ReadAt(out[:samples*s.sampleBytes], offset)
		if err != nil {
			return err
		}
		out = out[n:]
		position += samples
	}
	return nil
}
