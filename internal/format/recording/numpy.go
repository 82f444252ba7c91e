package recording

import (
	"fmt"
	"io"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/npy"
)

func openNumPy(s source) (*Recording, error) {
	array, err := npy.ReadHeader(io.NewSectionReader(s.file, 0, s.size))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	if !array.Fortran {
		slices.Reverse(array.Shape)
	}
	r := newRecording("NumPy", array.Type, 1, s.path)
	m, err := r.orient(array.Shape, s.Hints)
	if err != nil {
		return nil, err
	}
	r.Channels = m.channels
	decode := decoderOf(array.Type, array.Type)
	there := (s.size - array.Start) / r.SampleBytes()
	switch {
	case there < m.samples && !m.adjacent:
		return nil, fmt.Errorf("%s is cut short: its header gives %d samples, and it has room for %d; copy it again", s.path, m.samples, there)
	case there < m.samples:
		r.warnOfCut(m.samples, there)
	case there > m.samples:
		r.warn("%s goes on after its array of %d samples, as when np.save is called again on one file; the rest is left out", s.path, m.samples)
	}
	if m.adjacent {
		r.layOut(array.Start, min(m.samples, there)*r.SampleBytes(), nil).decode = decode
		return r, nil
	}
	parts := r.Type.Parts()
	p := &planar{lazyFile: &lazyFile{path: s.path}, values: r.Values()}
	for channel := range m.channels {
		p.strips = append(p.strips, strip{
			file:       p.lazyFile,
			start:      array.Start + int64(channel*parts*r.Type.Bytes)*m.samples,
			valueBytes: r.Type.Bytes,
			decode:     decode,
			count:      parts,
			first:      channel * parts,
			stride:     1,
		})
	}
	r.Samples = m.samples
	r.storage = p
	return r, nil
}
