package files

import (
	"math"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

// wavWriter gives each real value of an item a channel.
type wavWriter struct {
	*raw
	header wav.Header
	log    *zerolog.Logger
}

// wavHeader describes a stream of floats, which a converter may turn into integers.
func wavHeader[T any](in *sdk.In[T], c *converter) (wav.Header, error) {
	const mostChannels = 1024
	rate := in.Format.Rate
	header := wav.Header{Value: sigmf.OfElement("f32"), Channels: element.Floats(in.Format), Rate: int(rate.Num), DataBytes: wav.Unknown}
	if c != nil {
		header.Value = c.datatype
	}
	if in.Format.Element == "cf32" {
		header.FrequencyHz = in.Format.Attrs[frequencyAttr]
	}
	mostRate := int64(math.MaxInt32 / (header.Channels * header.Value.Bytes))
	switch {
	case !wav.Holds(header.Value):
		return header, sdk.BadParam("format", "WAV has no %v; use cs16, cs32, cu8 or floats, or for a real stream ri16_le, ri32_le or ru8", header.Value)
	case header.Channels > mostChannels:
		return header, in.Mismatch("up to %d channels", mostChannels)
	case rate.Den != 1 || rate.Num > mostRate:
		return header, in.Mismatch("a whole number of samples a second, up to %d; change the rate with filter.resample", mostRate)
	}
	return header, nil
}

func (s *saver) useWAV(path string, format sdk.Format, header wav.Header) error {
	file, err := s.addFile(path)
	s.writer = &wavWriter{raw: newRaw(file, format, s.converter), header: header, log: s.log}
	return err
}

// begin writes a header that serves a pipe, and a run that is killed.
func (w *wavWriter) begin() error { return w.writeHeader(w.header.Encode()) }

func (w *wavWriter) add(items []byte, tags []sdk.Tag) (int, error) {
	for _, tag := range tags {
		if tag.Index == 0 && tag.Key == sdk.TagTime {
			start, _ := time.Parse(time.RFC3339Nano, tag.Value) // what is no time leaves none
			w.header.Start = start.UTC()
		}
	}
	// The header has been written, so it can neither gain nor lose its auxi chunk.
	if hz := frequencyAtStart(tags, w.header.FrequencyHz); wav.HoldsFrequency(hz) && wav.HoldsFrequency(w.header.FrequencyHz) {
		w.header.FrequencyHz = hz
	}
	return w.raw.add(items, tags)
}

func (w *wavWriter) end(items int64) error {
	if w.file.IsStream() {
		return nil
	}
	w.header.DataBytes = items * int64(w.header.Channels*w.header.Value.Bytes)
	if w.header.Canonical && w.bytes > math.MaxUint32 {
		w.log.Warn().Msgf("%s is longer than the 4 GiB that its header can count; it is all there, but some programs will stop at that point, so use file.sink, which writes RF64", w.file.Path)
	}
	if _, err := w.file.WriteAt(w.header.Encode(), 0); err != nil {
		return err
	}
	return w.file.Truncate(w.bytes + w.header.DataBytes%2) // a chunk's length is even
}
