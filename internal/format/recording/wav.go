package recording

import (
	"fmt"
	"io"
	"math"

	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

func openWAV(s source) (*Recording, error) {
	file := io.NewSectionReader(s.file, 0, s.size)
	header, long, err := wav.ReadHeader(file)
	if err != nil {
		return nil, badWAV(s.path, err)
	}
	start, _ := file.Seek(0, io.SeekCurrent) // it cannot fail
	there := s.size - start
	r := describeWAV(s.path, header)
	length := header.DataBytes
	// A recorder that passed 4 GiB, or wrote to a pipe, leaves a size that means nothing.
	if length == wav.Unknown || !long && (there > math.MaxUint32 || isPlaceholder(length) && there-length > mostTrailerBytes) {
		length = there
	}
	if length < there && !wav.IsTrailer(readTrailer(s, start+length), length) {
		r.warn("%s goes on after the %d samples that its header gives, as when its recorder was stopped; all %d are read",
			r.Name(), length/r.SampleBytes(), there/r.SampleBytes())
		length = there
	}
	if length > there && !isPlaceholder(length) {
		r.warnOfCut(length/r.SampleBytes(), there/r.SampleBytes())
	}
	r.layOut(start, min(length, there), nil)
	return r, nil
}

// readTrailer returns the first bytes after the samples. A failure to read them shows when the samples are read.
func readTrailer(s source, at int64) []byte {
	trailer, _ := io.ReadAll(io.NewSectionReader(s.file, at, wav.TrailerBytes))
	return trailer
}

// mostTrailerBytes is more than the tags that follow the samples ever take.
const mostTrailerBytes = 1 << 20

// isPlaceholder knows the sizes just under 2 GiB that sox and arecord write for a length that they cannot know.
func isPlaceholder(dataBytes int64) bool { return dataBytes >= 1<<31-1<<20 && dataBytes <= 1<<31 }

func badWAV(path string, cause error) error {
	return fmt.Errorf("%s: %w; save it again as WAV, in PCM of 8 to 32 bits or in floats", nameOf(path), cause)
}

// describeWAV takes two channels for I and Q, and four for those of two antennas.
func describeWAV(path string, header wav.Header) *Recording {
	r := newRecording("WAV", header.Value, header.Channels, path)
	if header.Channels == 2 || header.Channels == 4 {
		r.Type.Complex = true
		r.Channels /= 2
	}
	r.Meta.Suggest(float64(header.Rate), header.FrequencyHz, header.Start)
	return r
}

func (r *Recording) warnOfCut(claimed, there int64) {
	r.warn("%s is cut short: its header gives %d samples, and it holds %d", r.Name(), claimed, there)
}
