package files

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

// typedWriters keep a stream's own element type, and so take no format.
var typedWriters = map[string]func(*outfile.File, sdk.Format) (writer, error){
	".npy": newNumPy, ".mat": newMATLAB, ".csv": newCSV, ".jsonl": newJSONLines,
}

// likeAnEnding matches one that a user may have meant for a format, as the ".5db" of "snr_1.5db" is not.
var likeAnEnding = regexp.MustCompile(`^\.[a-z][a-z0-9]{0,5}$`)

// chooseWriter goes by the path's ending.
func (s *sink) chooseWriter() error {
	path := string(s.Path)
	ending := strings.ToLower(filepath.Ext(path))
	_, isRaw := sigmf.ByEnding(path)
	isStem := sigmf.Stem(path) == path
	switch {
	case typedWriters[ending] != nil:
		return s.useTyped(ending)
	case ending == ".wav":
		return s.useWAV()
	case ending == ".sigmf" || ending == ".sdriq":
		return sdk.BadParam("path", "%s files are read but not written; end the name in %s or .raw", ending, sigmf.MetaSuffix)
	case isRaw || ending == ".raw" || ending == ".bin" || isStem && outfile.IsStream(path):
		return s.useRaw()
	case likeAnEnding.MatchString(ending):
		s.saver.log.Warn().Msgf("%s is no format that is written, so this is the SigMF recording %s; for another, end the name in .npy, .mat, .csv, .jsonl, .wav or .raw",
			ending, filepath.Base(path)+sigmf.MetaSuffix)
	}
	return s.useSigMF()
}

func (s *sink) useTyped(ending string) error {
	if s.Format != "" {
		return sdk.BadParam("format", "a %s file keeps the stream's own type; leave this out", ending)
	}
	file, err := s.saver.addFile(string(s.Path))
	if err != nil {
		return err
	}
	s.saver.seamless = ending != ".jsonl"
	if s.saver.writer, err = typedWriters[ending](file, s.In.Format); err != nil {
		return sdk.BadParam("path", "%v", err)
	}
	return nil
}

// convert prepares to write values in the datatype that the format or the path's ending names, if that is not the stream's own.
func (s *sink) convert() (err error) {
	element := s.In.Format.Element
	named, isNamed := sigmf.ByEnding(string(s.Path))
	datatype := named
	param := "path"
	switch {
	case s.Format != "":
		param = "format"
		if datatype, err = sigmf.ParseFormat(s.Format); err != nil {
			return sdk.BadParam(param, "%v", err)
		}
	case !isNamed:
		return nil
	}
	other := datatype
	other.Complex = !other.Complex
	switch {
	case isNamed && datatype != named:
		return sdk.BadParam(param, "a %s file holds %v; leave this out, or end the name in .raw", filepath.Ext(string(s.Path)), named)
	case datatype == sigmf.OfElement(element):
		return nil
	case !isFloat(element):
		return sdk.BadParam(param, "a stream of %s cannot be written as %v; end the name in %s, .npy or .raw, with no format", element, datatype, sigmf.MetaSuffix)
	case datatype.Complex != (element == "cf32"):
		return sdk.BadParam(param, "a stream of %s cannot be written as %v; give the format %v, and a name that ends in %s, .wav or .raw", element, datatype, other, sigmf.MetaSuffix)
	}
	s.saver.converter = &converter{datatype: datatype, log: s.saver.log}
	return nil
}

func (s *sink) useRaw() error {
	if err := s.convert(); err != nil {
		return err
	}
	file, err := s.saver.addFile(string(s.Path))
	s.saver.seamless = true
	s.saver.writer = newRaw(file, s.In.Format, s.saver.converter)
	return err
}

func (s *sink) useWAV() error {
	if !isFloat(s.In.Format.Element) {
		return sdk.BadParam("path", "WAV cannot hold a stream of %s; end the name in %s or .npy", s.In.Format.Element, sigmf.MetaSuffix)
	}
	if err := s.convert(); err != nil {
		return err
	}
	header, err := wavHeader(&s.In, s.saver.converter)
	if err != nil {
		return err
	}
	s.warnOfPairs(header.Channels)
	if header.FrequencyHz != 0 && !wav.HoldsFrequency(header.FrequencyHz) {
		s.saver.log.Warn().Msgf("%s cannot give the frequency %.9g MHz, since WAV's ends at 4294 MHz; SigMF keeps it", s.Path, header.FrequencyHz/1e6)
	}
	s.saver.seamless = true
	return s.saver.useWAV(string(s.Path), s.In.Format, header)
}

// warnOfPairs tells how to read back a WAV file whose number of channels misleads: two or four are taken for I and Q, and no others.
func (s *sink) warnOfPairs(channels int) {
	isComplex := s.In.Format.Element == "cf32"
	readsAsComplex := channels == 2 || channels == 4
	switch {
	case isComplex && !readsAsComplex:
		s.saver.log.Warn().Msgf("%s has %d channels, which are read back as real signals unless the source's pairs is iq; SigMF keeps what they are", s.Path, channels)
	case !isComplex && readsAsComplex:
		s.saver.log.Info().Msgf("%s has %d real channels, which are read back as I and Q unless the source's pairs is real", s.Path, channels)
	}
}
