package files

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/sigmf"
)

type sink struct {
	_           struct{}        `help:"Writes a SigMF recording, with tags as annotations, or a raw file. It has .partial in its name until the run succeeds."`
	In          sdk.In[sdk.Raw] `port:"in" help:"each element of an item is a channel"`
	Path        sdk.Path        `param:"path" help:"either file of a SigMF recording, or their stem; a name ending in .cf32, .cfile, .raw or .bin is a raw file"`
	Description string          `param:"description" default:"" help:"for the metadata"`

	data, metadata output // metadata has no name for a raw file
	meta           sigmf.Meta
	file           *os.File
	whole          int64 // bytes of whole items that were written
	log            *zerolog.Logger
}

// output is a file's name once the run has succeeded, and until then.
type output struct{ final, partial string }

func newOutput(stem, ending string) output { return output{stem + ending, stem + ".partial" + ending} }

var datatypes = map[string]string{"cf32": "cf32_le", "f32": "rf32_le", "f64": "rf64_le", "i32": "ri32_le", "u8": "ru8"}

// maxAnnotations keeps memory flat, and the metadata within what a source reads.
const maxAnnotations = 100_000

func (s *sink) Init(env sdk.Env) error {
	if err := checkPath(s.Path); err != nil {
		return err
	}
	path, ending, format := string(s.Path), filepath.Ext(string(s.Path)), s.In.Format
	switch raw := sigmf.RawTypes[strings.ToLower(ending)]; {
	case raw != "" && raw != datatypes[format.Element] || ending == ".sigmf" || ending == ".wav":
		return sdk.BadParam("path", "a %s file cannot hold this %s stream as it is; end the name in %s or .raw", ending, format.Element, sigmf.MetaSuffix)
	case raw != "" || ending == ".raw" || ending == ".bin":
		s.data = newOutput(strings.TrimSuffix(path, ending), ending)
	case datatypes[format.Element] == "":
		return sdk.BadParam("path", "SigMF has no datatype for %s; end the name in .raw", format.Element)
	default:
		s.data, s.metadata = newOutput(sigmf.Stem(path), sigmf.DataSuffix), newOutput(sigmf.Stem(path), sigmf.MetaSuffix)
		env.Writes(s.metadata.final, s.metadata.partial)
	}
	env.Writes(s.data.final, s.data.partial)
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return sdk.BadParam("path", "there is no folder %s; create it first", filepath.Dir(path))
	}
	for _, name := range []string{path, s.data.final, s.metadata.final} {
		if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
			return sdk.BadParam("path", "%s is a folder or a device; give the name of a file", name)
		}
	}
	s.log, s.meta = env.Log(), sigmf.Meta{
		Global: sigmf.Global{
			Datatype: datatypes[format.Element], Version: "1.2.0", SampleRate: format.Rate.Float(),
			Channels: new(sigmf.Count(format.Width())), Description: s.Description, Recorder: "flowrun",
		},
		Captures: []sigmf.Capture{{FrequencyHz: format.Attrs[frequencyAttr]}}, Annotations: []sigmf.Annotation{},
	}
	return nil
}

func (s *sink) Work() (err error) {
	if s.file == nil {
		// The metadata goes first too, so that even a killed run leaves a recording that opens.
		if err := s.writeMetadata(); err != nil {
			return err
		}
		if s.file, err = create(s.data.partial); err != nil {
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
		if s.metadata.final == "" || len(s.meta.Annotations) == maxAnnotations {
			break
		}
		s.meta.Annotations = append(s.meta.Annotations, sigmf.Annotation{Start: sigmf.Count(tag.Index + shift), Label: tag.Key, Comment: tag.Value})
		if len(s.meta.Annotations) == maxAnnotations {
			s.log.Warn().Msgf("the recording has reached its limit of %d annotations; later tags are left out", maxAnnotations)
		}
	}
	return nil
}

// create never writes through a link that an old file of the name may be.
func create(path string) (*os.File, error) {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (s *sink) writeMetadata() error {
	if s.metadata.final == "" {
		return nil
	}
	text, err := json.MarshalIndent(s.meta, "", "  ")
	if err != nil {
		return err
	}
	file, err := create(s.metadata.partial)
	if err != nil {
		return err
	}
	_, err = file.Write(append(text, '\n'))
	return errors.Join(err, file.Close())
}

func (s *sink) Results() map[string]any {
	return map[string]any{"path": cmp.Or(s.metadata.final, s.data.final), "items": s.In.Index()}
}

func (s *sink) Summary() string {
	return fmt.Sprintf("wrote\t%d items to %s", s.In.Index(), cmp.Or(s.metadata.final, s.data.final))
}

func (s *sink) Close() error {
	if s.file == nil {
		return nil
	}
	if err := s.file.Close(); err != nil || len(s.meta.Annotations) == 0 {
		return err
	}
	return s.writeMetadata()
}

func (s *sink) Commit() error {
	if s.file == nil {
		return nil
	}
	if err := os.Rename(s.data.partial, s.data.final); err != nil || s.metadata.final == "" {
		return err
	}
	return os.Rename(s.metadata.partial, s.metadata.final)
}
