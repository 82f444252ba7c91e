package recording

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// Hints tell what a file does not say of itself.
type Hints struct {
	Format      string  // of raw samples, as sigmf.ParseFormat reads it
	Channels    int     // of a raw file; of a matrix, the size of the side that is not time
	Member      string  // the recording in an archive, or the variable in a MATLAB file
	Pairs       string  // "iq" or "real" says what channels in pairs are; anything else leaves it to the format
	FrequencyHz float64 // replaces the file's, unless it is 0
}

// withoutWAV drops the format "wav", which a WAV header says for itself.
func (h Hints) withoutWAV() Hints {
	if strings.EqualFold(h.Format, "wav") {
		h.Format = ""
	}
	return h
}

// ErrFormat matches an error that lies in Hints.Format.
var ErrFormat = errors.New("bad format")

type formatError struct{ error }

func (formatError) Is(target error) bool { return target == ErrFormat }

// source is a regular file that is being opened.
type source struct {
	Hints
	ctx  context.Context
	path string
	file *os.File
	size int64
	head []byte
}

// Open describes a file, which it knows by its first bytes and then by its name. SigMF may be named by either file, or by their stem.
// Slow work, here or in reading, is given up when ctx ends.
func Open(ctx context.Context, path string, hints Hints) (*Recording, error) {
	hints = hints.withoutWAV()
	if _, err := sigmf.ParseFormat(hints.Format); err != nil {
		return nil, formatError{err}
	}
	r, err := open(ctx, path, hints)
	if err != nil {
		return nil, err
	}
	return r, errors.Join(r.settle(hints), r.Close())
}

func open(ctx context.Context, path string, hints Hints) (*Recording, error) {
	if metaPath := metadataOf(path); metaPath != "" {
		if hints.Format == "" {
			return openPair(metaPath)
		}
		if path == metaPath || !exists(path) {
			return nil, formatError{fmt.Errorf("%s is a SigMF recording, which gives its own format; leave this out", path)}
		}
		r, err := openFile(ctx, path, hints)
		if err == nil {
			r.warn("%s is not used, since format is set; leave format out to read the recording as SigMF", metaPath)
		}
		return r, err
	}
	return openFile(ctx, path, hints)
}

// openFile opens a file that has no SigMF metadata beside it.
func openFile(ctx context.Context, path string, hints Hints) (*Recording, error) {
	if !exists(path) && exists(path+archiveSuffix) {
		path += archiveSuffix
	}
	file, size, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	s := source{Hints: hints, ctx: ctx, path: path, file: file, size: size}
	if s.head, err = readHead(file); err != nil {
		return nil, err
	}
	if c := byHead(s.head); c != nil {
		return c.openKnown(s)
	}
	// A format says that a name misleads, as np.tofile's .npy does. It cannot say that of an archive.
	if c := byEnding(path); c != nil && (hints.Format == "" || c.open == nil) {
		return c.openKnown(s)
	}
	return openRaw(s)
}

func (c *container) openKnown(s source) (*Recording, error) {
	if c.open == nil {
		return nil, fmt.Errorf("%s is %s; %s", s.path, c.what, c.fix)
	}
	r, err := c.open(s)
	if err == nil && s.Format != "" {
		r.warn("%s is %s, which gives its own format; format = %s is not used", s.path, c.what, s.Format)
	}
	return r, err
}

func openRaw(s source) (*Recording, error) {
	r, err := describeRaw("raw", s.path, s.Hints)
	switch {
	case err != nil:
		return nil, err
	case r == nil && looksLikeText(s.head):
		return nil, fmt.Errorf("%s is text, which is not read; load it in NumPy, and np.save the signal", s.path)
	case r == nil:
		return nil, fmt.Errorf("%s has no %s beside it; add that file, or set the format and sample_rate of the raw samples", s.path, filepath.Base(sigmf.Stem(s.path)+sigmf.MetaSuffix))
	case looksLikeText(s.head):
		r.warn("%s looks like text, and is read as raw %v; if it is numbers in print, load it in NumPy and np.save the signal", s.path, r.Type)
	case byEnding(s.path) != nil:
		r.warn("%s is named like %s, but does not start like it; it is read as raw %v", s.path, byEnding(s.path).what, r.Type)
	}
	r.layOut(0, s.size, nil)
	return r, r.readSideFile()
}

// describeRaw takes the datatype from the hints, or else from the name. It returns nil if neither has one.
func describeRaw(container, path string, hints Hints) (*Recording, error) {
	named, isNamed := sigmf.ByEnding(path)
	if isGqrx(path) {
		named, isNamed = sigmf.ByEnding(".cf32")
	}
	r := newRecording(container, named, max(hints.Channels, 1), path)
	if hints.Format == "" && !isNamed {
		return nil, nil
	}
	if hints.Format != "" {
		var err error
		if r.Type, err = sigmf.ParseFormat(hints.Format); err != nil {
			return nil, formatError{err}
		}
	}
	if isNamed && r.Type != named {
		r.warn("the name %s stands for %v, and it is read as %v, since format says so", filepath.Base(path), named, r.Type)
	}
	return r, nil
}

// settle adds what the name and the hints tell, once the format has said all that it can.
func (r *Recording) settle(hints Hints) error {
	if r.Timeline == nil { // SigMF has its own, and its names are not read
		name := readName(r.Files[0])
		r.Meta.Suggest(name.rate, name.frequencyHz, name.start)
	}
	if hints.FrequencyHz != 0 {
		r.Meta.SetFrequency(hints.FrequencyHz)
	}
	if r.Timeline == nil || hints.FrequencyHz != 0 {
		r.Timeline = r.Meta.Timeline(r.Name(), sigmf.Count(r.Samples))
	}
	if hints.Member != "" && r.Container != matlabName && r.Container != archiveName {
		r.warn("%s holds one signal, so member is not used", r.Name())
	}
	stored := r.Channels
	err := r.pair(hints.Pairs)
	if hints.Channels > 1 && hints.Channels != stored && hints.Channels != r.Channels {
		r.warn("%s gives its own number of antennas, %d; antennas = %d is not used", r.Name(), r.Channels, hints.Channels)
	}
	return err
}

// pair takes real channels in pairs for I and Q, or the reverse. The values stay where they are.
func (r *Recording) pair(pairs string) error {
	switch {
	case pairs == "real" && r.Type.Complex:
		r.Type.Complex = false
		r.Channels *= 2
	case pairs == "iq" && !r.Type.Complex && r.Channels%2 == 0:
		r.Type.Complex = true
		r.Channels /= 2
	case pairs == "iq" && !r.Type.Complex:
		return fmt.Errorf("%s has an odd number of real channels, %d, so they are not pairs of I and Q; leave pairs out", r.Name(), r.Channels)
	}
	return nil
}

// withoutEnding is a path less its last dot and what follows.
func withoutEnding(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }
