package files

import (
	"cmp"
	"os"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// sigMF writes raw samples, and metadata beside them.
type sigMF struct {
	*raw
	saver    *saver
	meta     *outfile.File
	document *sigmf.Document
}

func (s *sink) useSigMF() error {
	path, format := string(s.Path), s.In.Format
	if err := outfile.Check(path); err != nil {
		return sdk.BadParam("path", "%v", err)
	}
	if err := s.convert(); err != nil {
		return err
	}
	datatype, channels := sigmf.StoredAs(format)
	if s.saver.converter != nil {
		datatype = s.saver.converter.datatype
	}
	if channels > sigmf.MaxChannels {
		return sdk.BadParam("path", "each item would be %d channels of SigMF, over the limit of %d; end the name in .npy or .raw", channels, sigmf.MaxChannels)
	}
	data, dataErr := s.saver.addFile(sigmf.Stem(path) + sigmf.DataSuffix)
	meta, metaErr := s.saver.addFile(sigmf.Stem(path) + sigmf.MetaSuffix)
	if err := cmp.Or(dataErr, metaErr); err != nil {
		return err
	}
	w := &sigMF{raw: newRaw(data, format, s.saver.converter), saver: &s.saver, meta: meta}
	w.document = sigmf.NewDocumentOf(format, datatype, s.Description)
	w.warnOfSplitPair(data, meta, sigmf.MetaSuffix)
	w.warnOfSplitPair(meta, data, sigmf.DataSuffix)
	s.saver.writer = w
	return nil
}

// warnOfSplitPair speaks up if one file is a link into another recording, whose other half would then be out of date.
func (w *sigMF) warnOfSplitPair(one, other *outfile.File, otherSuffix string) {
	partner := sigmf.Stem(one.Target) + otherSuffix
	if _, err := os.Stat(partner); one.Target == one.Path || err != nil {
		return
	}
	if !outfile.Same(other.Target, partner) {
		w.saver.log.Warn().Msgf("%s is a link to %s, and %s is no link to %s, which will no longer match it; link both, or neither", one.Path, one.Target, other.Path, partner)
	}
}

// begin writes the metadata, so that even a killed run leaves a recording that opens.
func (w *sigMF) begin() error {
	if w.meta.IsStream() {
		return nil
	}
	return w.end(0)
}

func (w *sigMF) add(items []byte, tags []sdk.Tag) (int, error) {
	for _, tag := range tags {
		if w.document.Add(tag.Index, tag.Key, tag.Value) {
			continue
		}
		if w.saver.tagsLost == 0 {
			w.saver.log.Warn().Msgf("the recording has reached its limit of %d annotations or captures, or of %d MiB of them; later tags are left out", sigmf.MaxMarks, sigmf.MaxMetaBytes>>20)
		}
		w.saver.tagsLost++
	}
	return w.raw.add(items, tags)
}

func (w *sigMF) end(int64) error {
	metadata, err := w.document.Text()
	if err != nil {
		return err
	}
	// The new text goes over the old, which keeps its room on a disk that has filled.
	if err := w.meta.Rewind(); err != nil {
		return err
	}
	if _, err := w.meta.Write(metadata); err != nil {
		return err
	}
	return w.meta.Truncate(int64(len(metadata)))
}
