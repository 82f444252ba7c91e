package recording

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// metadataOf returns the SigMF metadata that a path names or has beside it, or "".
func metadataOf(path string) string {
	if strings.EqualFold(filepath.Ext(path), sigmf.MetaSuffix) {
		return path
	}
	// A dataset that is not SigMF's own is named by the metadata beside it.
	if beside := withoutEnding(path) + sigmf.MetaSuffix; exists(beside) && !strings.EqualFold(filepath.Ext(path), ".wav") {
		if meta, err := readMeta(beside); err == nil && meta.Global.Dataset == filepath.Base(path) {
			return beside
		}
	}
	// A stem may have any ending, but a file that says what it holds comes first.
	if stem := inEitherCase(sigmf.Stem(path) + sigmf.MetaSuffix); exists(stem) && (byEnding(path) == nil || !exists(path)) {
		return stem
	}
	return ""
}

func readMeta(path string) (*sigmf.Meta, error) {
	file, _, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	return sigmf.ReadMeta(path, file)
}

func openPair(metaPath string) (*Recording, error) {
	meta, err := readMeta(metaPath)
	if err != nil {
		return nil, err
	}
	name, err := dataName(meta, metaPath)
	if err != nil {
		return nil, err
	}
	dataPath := inEitherCase(filepath.Join(filepath.Dir(metaPath), name))
	if meta.Global.MetadataOnly && !exists(dataPath) {
		return nil, metadataOnly(metaPath, name)
	}
	r, err := newSigMF(meta, "SigMF", dataPath, metaPath)
	if err != nil {
		return nil, err
	}
	size, err := sizeOf(dataPath)
	if err != nil {
		return nil, err
	}
	r.layOutDataset(0, size)
	return r, r.warnOfContainer()
}

// metadataOnly explains a dataset that is missing. The mark tells how the metadata was published, so one that is there is read.
func metadataOnly(metaPath, dataName string) error {
	return fmt.Errorf("%s is marked core:metadata_only, and has no %s beside it; fetch the whole recording", metaPath, dataName)
}

// dataName returns the name of the samples' file, which lies beside the metadata.
func dataName(meta *sigmf.Meta, metaPath string) (string, error) {
	switch name := meta.Global.Dataset; {
	case name != "" && name != filepath.Base(name):
		return "", fmt.Errorf("%s: core:dataset must be the name of a file in the same folder, not %q", metaPath, name)
	case name != "":
		return name, nil
	}
	return sigmf.Stem(filepath.Base(metaPath)) + sigmf.DataSuffix, nil
}

// newSigMF takes the files in the order of Recording.Files.
func newSigMF(meta *sigmf.Meta, container string, files ...string) (*Recording, error) {
	datatype, err := sigmf.ParseDatatype(meta.Global.Datatype)
	if err != nil {
		return nil, fmt.Errorf("%s: core:datatype %w", files[len(files)-1], err)
	}
	r := &Recording{Container: container, Type: datatype, Channels: 1, Files: files, Meta: meta, Warnings: meta.Warnings}
	if meta.Global.Channels != nil {
		r.Channels = int(*meta.Global.Channels)
	}
	return r, nil
}

// layOutDataset finds the samples in a dataset that is so many bytes of the first file.
func (r *Recording) layOutDataset(firstByte, bytes int64) {
	untrailed := max(bytes-int64(r.Meta.Global.TrailingBytes), 0)
	r.Timeline = r.Meta.Timeline(r.Files[len(r.Files)-1], sigmf.Count(untrailed/r.SampleBytes()))
	r.Warnings = append(r.Warnings, r.Timeline.Warnings...)
	r.layOut(firstByte, untrailed, r.Timeline.Captures)
	if want := r.Meta.Global.Checksum; want != "" {
		r.Verify = checksum{r.Files[0], firstByte, bytes, want}.verify
	}
}

func (r *Recording) warnOfContainer() error {
	head := make([]byte, min(r.Samples, HeadBytes/r.SampleBytes())*r.SampleBytes())
	err := r.ReadStored(head, 0)
	if c := byHead(head); c != nil && err == nil {
		r.warn("the samples of %s start like a file that is %s; if it is that, the metadata beside it is wrong", r.Name(), c.what)
	}
	return errors.Join(err, r.Close())
}
