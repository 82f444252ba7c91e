package files

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/outfile"
	"github.com/flowrun-dsp/flowrun/internal/sigmf"
)

type sink struct {
	_           struct{}        `help:"Writes a SigMF recording, with tags as annotations, or a raw file. It has .partial in its name until the run succeeds."`
	In          sdk.In[sdk.Raw] `port:"in" help:"each element of an item is a channel"`
	Path        sdk.Path        `param:"path" help:"either file of a SigMF recording, or their stem; a name ending in .cf32, .cfile, .raw or .bin is a raw file, and - is standard output"`
	Description string          `param:"description" default:"" help:"for the metadata"`

	data, metadata outfile.Name
	document       *sigmf.Document // nil for raw samples
	tags           int
	file           *os.File
	whole          int64 // bytes of whole items that were written
	log            *zerolog.Logger
}

var datatypes = map[string]string{"cf32": "cf32_le", "f32": "rf32_le", "f64": "rf64_le", "i32": "ri32_le", "u8": "ru8"}

// maxAnnotations keeps memory flat, and the metadata within what a source reads.
const maxAnnotations = 100_000

func (s *sink) Init(env sdk.Env) error {
	path, ending, format := string(s.Path), strings.ToLower(filepath.Ext(string(s.Path))), s.In.Format
	switch raw := sigmf.RawTypes[ending]; {
	case path == "":
		return sdk.BadParam("path", "it is empty; give a file's path, or - for standard output")
	case path == "-":
		s.data.Final = "standard output"
		env.Writes(path)
		env.Waits()
		return nil
	case ending == ".sigmf" || ending == ".wav":
		return sdk.BadParam("path", "%s files are read but not written; end the name in %s or .raw", ending, sigmf.MetaSuffix)
	case raw != "" && raw != datatypes[format.Element]:
		return sdk.BadParam("path", "a %s file cannot hold this %s stream as it is; end the name in %s or .raw", ending, format.Element, sigmf.MetaSuffix)
	case raw != "" || ending == ".raw" || ending == ".bin":
		s.data = outfile.For(path)
	case datatypes[format.Element] == "":
		return sdk.BadParam("path", "SigMF has no datatype for %s; end the name in .raw", format.Element)
	default:
		s.data, s.metadata = outfile.For(sigmf.Stem(path)+sigmf.DataSuffix), outfile.For(sigmf.Stem(path)+sigmf.MetaSuffix)
		s.document = sigmf.NewDocument(datatypes[format.Element], format.Rate.Float(), format.Width(), format.Attrs[frequencyAttr], s.Description)
		env.Writes(s.metadata.Final, s.metadata.Partial)
	}
	s.log = env.Log()
	env.Writes(s.data.Final, s.data.Partial)
	if err := cmp.Or(outfile.Check(path), outfile.Check(s.data.Final), outfile.Check(cmp.Or(s.metadata.Final, path))); err != nil {
		return sdk.BadParam("path", "%v", err)
	}
	return nil
}

func (s *sink) Work() (err error) {
	if s.Path == "-" {
		if _, err = os.Stdout.Write(dsp.View[byte](s.In.Consume(s.In.Len()))); errors.Is(err, syscall.EPIPE) {
			return sdk.Done // the reader has all that it wants
		}
		return err
	}
	if s.file == nil {
		// The metadata goes first too, so that even a killed run leaves a recording that opens.
		if err := s.writeMetadata(); err != nil {
			return err
		}
		if s.file, err = s.data.Create(); err != nil {
			return err
		}
	}
	tags, shift := s.In.Tags(), s.whole/int64(s.In.Format.ItemBytes())-s.In.Index()
	n, err := s.file.Write(dsp.View[byte](s.In.Consume(s.In.Len())))
	s.whole += int64(n - n%s.In.Format.ItemBytes())
	if err != nil {
		return errors.Join(err, s.file.Truncate(s.whole))
	}
	for _, tag := range tags {
		if s.document == nil || s.tags == maxAnnotations {
			break
		}
		s.document.Add(tag.Index+shift, tag.Key, tag.Value)
		if s.tags++; s.tags == maxAnnotations {
			s.log.Warn().Msgf("the recording has reached its limit of %d annotations; later tags are left out", maxAnnotations)
		}
	}
	return nil
}

func (s *sink) writeMetadata() error {
	if s.document == nil {
		return nil
	}
	text, err := s.document.Text()
	if err != nil {
		return err
	}
	return s.metadata.Write(text)
}

func (s *sink) Results() map[string]any {
	return map[string]any{"path": cmp.Or(s.metadata.Final, s.data.Final), "items": s.In.Index()}
}

func (s *sink) Summary() string {
	return fmt.Sprintf("wrote\t%d items to %s", s.In.Index(), cmp.Or(s.metadata.Final, s.data.Final))
}

func (s *sink) Close() error {
	if s.file == nil {
		return nil
	}
	if err := s.file.Close(); err != nil || s.tags == 0 {
		return err
	}
	return s.writeMetadata()
}

func (s *sink) Commit() error {
	if s.file == nil {
		return nil
	}
	if err := s.data.Commit(); err != nil || s.document == nil {
		return err
	}
	return s.metadata.Commit()
}
