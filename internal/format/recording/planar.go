package recording

import "io"

// planar is the storage of a matrix, in which the values of one sample lie apart: by antenna, or in real and imaginary parts.
type planar struct {
	*lazyFile
	strips  []strip
	values  int // in one sample
	stored  []byte
	decoded []float32
}

// strip is a stretch of a file that holds some of the values of every sample.
type strip struct {
	file       io.ReaderAt
	start      int64 // in the file
	valueBytes int
	decode     decoder

	// Its values of a sample go to the places first, first + stride and so on.
	count, first, stride int
}

func (p *planar) read(out []float32, position int64) error {
	for i := range p.strips {
		if err := p.readStrip(&p.strips[i], out, position); err != nil {
			return err
		}
	}
	return nil
}

func (p *planar) readStrip(s *strip, out []float32, position int64) error {
	const widestValue = 8 // bytes
	if p.stored == nil {
		p.decoded = make([]float32, max(scratchBytes/widestValue, p.values))
		p.stored = make([]byte, widestValue*len(p.decoded))
	}
	sampleBytes := s.count * s.valueBytes
	for len(out) > 0 {
		samples := min(len(out)/p.values, len(p.decoded)/s.count)
		stored := p.stored[:samples*sampleBytes]
		if _, err := s.file.ReadAt(stored, s.start+position*int64(sampleBytes)); err != nil {
			return err
		}
		s.decode(p.decoded[:samples*s.count], stored)
		for k := range s.count {
			places := out[s.first+k*s.stride:]
			for n := range samples {
				places[n*p.values] = p.decoded[n*s.count+k]
			}
		}
		out = out[samples*p.values:]
		position += int64(samples)
	}
	return nil
}
