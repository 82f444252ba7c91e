package files

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"syscall"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// writer puts a stream into open files, in one format.
type writer interface {
	begin() error
	// add writes items, and says how many are whole in the file. The tags' indices count from the file's first item.
	add(items []byte, tags []sdk.Tag) (written int, err error)
	// end completes a file of so many items, even after an error.
	end(items int64) error
}

// saver is what the sinks share: the files, their writer, and the counts.
type saver struct {
	env       sdk.Env
	ctx       context.Context
	log       *zerolog.Logger
	files     []*outfile.File // the data, and then the metadata if there is any
	writer    writer
	converter *converter // nil if values are written as they are
	begun     bool
	items     int64 // that were written whole
	tags      []sdk.Tag
	tagsLost  int
	seamless  bool   // the format has no place for a gap or a retune, and none has been warned of
	frequency string // of the last tag
	watch     finite.Watch
}

func (s *saver) init(env sdk.Env, path sdk.Path) error {
	if path == "" {
		return sdk.BadParam("path", "it is empty; give a file's path, or - for standard output")
	}
	s.env = env
	s.ctx = context.Background()
	s.log = env.Log()
	s.watch = finite.NewWatch(env)
	return nil
}

// addFile declares an output.
func (s *saver) addFile(path string) (*outfile.File, error) {
	file, err := outfile.New(path)
	if err != nil {
		return nil, sdk.BadParam("path", "%v", err)
	}
	if file.IsStream() {
		s.ctx = s.env.Waits()
	}
	s.env.Writes(file.Names()...)
	s.files = append(s.files, file)
	return file, nil
}

func (s *saver) claim() error {
	for _, file := range s.files {
		if err := file.Claim(); err != nil {
			return err
		}
	}
	return nil
}

// save is a sink's Work. It takes as many items as one write should have, so that a slow reader is seen to get on.
func save[T any](s *saver, in *sdk.In[T]) error {
	const mostBytes = 1 << 20 // bounds the buffer of a writer that prints
	err := s.begin()
	if err == nil && in.Len() > 0 {
		count := min(in.Len(), max(min(s.files[0].StepBytes(), mostBytes)/in.Format.ItemBytes(), 1))
		tags := s.place(in.Tags(), in.Index(), count)
		s.warnOfSeam(tags)
		var written int
		written, err = s.writer.add(numeric.View[byte](finite.Consume(&s.watch, in, count)), tags)
		s.items += int64(written)
	}
	if errors.Is(err, syscall.EPIPE) {
		return sdk.Done // the reader has all that it wants
	}
	return err
}

// place returns the tags on so many items from an index of the stream, by their place in the file.
func (s *saver) place(tags []sdk.Tag, index int64, count int) []sdk.Tag {
	s.tags = s.tags[:0]
	for _, tag := range tags {
		offset := tag.Index - index
		if offset >= int64(count) {
			break
		}
		tag.Index = s.items + offset
		s.tags = append(s.tags, tag)
	}
	return s.tags
}

// warnOfSeam tells once of a gap or a retune that the file cannot show.
func (s *saver) warnOfSeam(tags []sdk.Tag) {
	for _, tag := range tags {
		isRetune := tag.Key == sdk.TagFrequency && s.frequency != "" && tag.Value != s.frequency
		if tag.Key == sdk.TagFrequency {
			s.frequency = tag.Value
		}
		if s.seamless && tag.Index > 0 && (isRetune || tag.Key == sdk.TagGap) {
			s.log.Warn().Msgf("%s cannot show the %s tag at item %d, or any later one; SigMF keeps them", s.name(), tag.Key, tag.Index)
			s.seamless = false
		}
	}
}

// frequencyAtStart returns the frequency that a tag gives the first item, or else the one that is known.
func frequencyAtStart(tags []sdk.Tag, knownHz float64) float64 {
	for _, tag := range tags {
		if tag.Index > 0 || tag.Key != sdk.TagFrequency {
			continue
		}
		if hz, err := strconv.ParseFloat(tag.Value, 64); err == nil && !math.IsNaN(hz) && !math.IsInf(hz, 0) {
			knownHz = hz
		}
	}
	return knownHz
}

func (s *saver) begin() error {
	if s.begun {
		return nil
	}
	for _, file := range s.files {
		if err := file.Open(s.ctx, s.log); err != nil {
			return err
		}
	}
	s.begun = true
	return s.writer.begin()
}

// name is what the user would open.
func (s *saver) name() string {
	if path := s.files[len(s.files)-1].Path; path != outfile.Stdout {
		return path
	}
	return "standard output"
}

func (s *saver) results() map[string]any {
	results := map[string]any{"path": s.name(), "items": s.items}
	if s.converter.mayClip() {
		results["clipped"] = s.converter.clipped
	}
	return results
}

func (s *saver) summary(amount string) string {
	summary := fmt.Sprintf("wrote\t%s to %s", amount, s.name())
	if s.tagsLost > 0 {
		summary += ", less " + text.Count(s.tagsLost, "tag", "tags")
	}
	if !s.converter.mayClip() {
		return summary + s.watch.Summary("written unchanged")
	}
	if s.converter.clipped > 0 {
		summary += ", with " + text.Count(s.converter.clipped, "value", "values") + " clipped"
	}
	return summary + s.watch.Summary("written as zero or full scale")
}

func (s *saver) close() (err error) {
	if s.begun {
		err = s.writer.end(s.items)
	}
	for _, file := range s.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

func (s *saver) commit() error {
	for _, file := range s.files {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func (s *saver) letGo() {
	for _, file := range s.files {
		file.Release()
	}
}
