// Package recording opens a file of samples, in any format that flowrun reads. Start at [Open].
//
// Each format has a file here, which says where its samples lie and turns what else it tells into SigMF's metadata.
package recording

import (
	"context"
	"fmt"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Recording is a file of samples, and what is known of it.
type Recording struct {
	Container string // such as "SigMF" or "WAV"
	Member    string // the variable, of a MATLAB file
	Type      sigmf.Datatype
	Channels  int
	Samples   int64    // on each channel; for a pipe 0, unless its header tells
	Leftover  int64    // bytes of a last sample that was cut short
	Files     []string // the data, and then the metadata if there is any
	Meta      *sigmf.Meta
	Timeline  *sigmf.Timeline
	Warnings  []string // of what is doubtful, or is left out

	// Verify compares the samples with their checksum. It is nil if they have none.
	Verify func(context.Context) error

	storage storage
}

// storage is a way in which samples lie in a file.
type storage interface {
	// read fills out with the values of whole samples, from the one at position.
	read(out []float32, position int64) error
	close() error
}

func newRecording(container string, datatype sigmf.Datatype, channels int, path string) *Recording {
	return &Recording{Container: container, Type: datatype, Channels: channels, Files: []string{path}, Meta: &sigmf.Meta{}}
}

func (r *Recording) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Name is what to call the samples' file in a message.
func (r *Recording) Name() string { return nameOf(r.Files[0]) }

func nameOf(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// Values is the number of real values in one sample of every channel.
func (r *Recording) Values() int { return r.Channels * r.Type.Parts() }

// SampleBytes is the size of one sample of every channel.
func (r *Recording) SampleBytes() int64 { return int64(r.Values() * r.Type.Bytes) }

// Read fills out with the values of whole samples, from the one at position. Integers are scaled to ±1.
func (r *Recording) Read(out []float32, position int64) error {
	return r.explain(r.storage.read(out, position), position)
}

// IsSigMF is false for several recordings side by side.
func (r *Recording) IsSigMF() bool { return r.Container == "SigMF" || r.Container == archiveName }

// ReadStored is Read with no conversion, for a SigMF recording.
func (r *Recording) ReadStored(out []byte, position int64) error {
	return r.explain(r.storage.(*interleaved).readStored(out, position), position)
}

func (r *Recording) explain(err error, position int64) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot read sample %d of %s: %w", position, r.Name(), err)
}

// Close frees the files that reading opened.
func (r *Recording) Close() error {
	if r.storage == nil {
		return nil
	}
	return r.storage.close()
}
