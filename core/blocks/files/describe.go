package files

import (
	"cmp"
	"maps"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// describe sets the output's format.
func (s *source) describe() error {
	r := s.recording
	format := sdk.Format{Kind: s.Kind, Element: "f32", Shape: []sdk.Axis{{Name: "antennas", Size: r.Channels}}, Rate: sdk.Hz(r.Meta.Global.SampleRate)}
	switch {
	case s.Part != "both" && !r.Type.Complex:
		return sdk.BadParam("part", "%s is real already; leave this out", r.Name())
	case s.Part == "both" && r.Type.Complex:
		format.Element = "cf32"
	}
	if s.Restore && s.Part == "both" && s.Pairs == "auto" && r.IsSigMF() {
		format = s.restored(format)
	}
	if s.RateHz != 0 {
		format.Rate = sdk.Hz(s.RateHz)
	}
	if !format.Rate.Valid() {
		return sdk.BadParam("path", "%s does not give its sample rate; set sample_rate, in samples a second", r.Name())
	}
	s.Out.Format = format
	return nil
}

// restored returns the format of the stream that was saved, if the file gives one that fits it.
func (s *source) restored(plain sdk.Format) sdk.Format {
	r := s.recording
	saved, err := r.Meta.Stream()
	if saved == nil && err == nil {
		return plain
	}
	var fits bool
	if err == nil && isFloat(saved.Element) {
		fits = saved.Element == plain.Element && saved.Width() == plain.Width()
	} else if err == nil {
		datatype, channels := sigmf.StoredAs(*saved)
		fits = datatype == r.Type && channels == r.Channels
		s.verbatim = fits
	}
	if !fits {
		s.log.Warn().Msgf("the field flowrun:stream of %s does not describe its samples, and is not used; remove it", r.Name())
		return plain
	}
	if s.Kind != "samples" {
		saved.Kind = s.Kind
	}
	return *saved
}

func (s *source) addFrequency() {
	format := &s.Out.Format
	hz := cmp.Or(s.recording.Timeline.FrequencyHz(s.excerpt.first), format.Attrs[frequencyAttr])
	if hz == 0 {
		return
	}
	attrs := map[string]float64{}
	maps.Copy(attrs, format.Attrs)
	attrs[frequencyAttr] = hz
	format.Attrs = attrs
}

// isFloat tells whether a stream's values are those that files are read as, and that can be saved in any datatype.
func isFloat(element string) bool { return element == "f32" || element == "cf32" }
