// Package outfile writes a run's outputs. Start at [New], or for a small file at [Replace].
//
// A file is written under a partial name, which one writer holds at a time, and takes its own once it is whole.
// A link is written through. A pipe or a device gets its bytes as they come.
package outfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/format/filelock"
)

// File is one output. Nothing outside it changes until Claim or Open.
type File struct {
	Path    string // as the user gave it
	Target  string // where its links lead
	partial string // empty for a stream
	claim   *filelock.Lock
	writer  io.WriteCloser
}

// New says why path could not be written, or else returns its File.
func New(path string) (*File, error) {
	if path == "/dev/stdout" || path == "/dev/fd/1" {
		path = Stdout
	}
	if IsStream(path) {
		return &File{Path: path, Target: path}, nil
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is a folder, a disk or a socket; give the name of a file", path)
	}
	target, err := follow(path)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(filepath.Dir(target)); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("there is no folder %s; create it first", filepath.Dir(target))
	}
	ending := filepath.Ext(target)
	return &File{Path: path, Target: target, partial: strings.TrimSuffix(target, ending) + ".partial" + ending}, nil
}

// Check says why a file could not be written.
func Check(path string) error {
	_, err := New(path)
	return err
}

// follow returns the file that a link leads to, which need not exist yet.
func follow(path string) (string, error) {
	const mostLinks = 40 // as in Linux
	target := path
	for range mostLinks {
		next, err := os.Readlink(target)
		if err != nil {
			return target, nil // it is no link
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(target)
			next = folder + next // Join would take "link/.." for no step at all
		}
		folder, name := filepath.Split(next)
		if resolved, err := filepath.EvalSymlinks(folder); err == nil {
			next = filepath.Join(resolved, name)
		}
		target = next
	}
	return "", fmt.Errorf("the link %s leads round in a circle; remove it, or give another name", path)
}

// IsStream tells whether the bytes leave as they are written, so that a write may wait for a reader.
func (f *File) IsStream() bool { return f.partial == "" }

// Names lists the files that are written, for the check that a run does not overwrite its own.
func (f *File) Names() []string {
	if f.IsStream() {
		return []string{f.Target}
	}
	return []string{f.Target, f.partial}
}

// IsOpen tells whether Open has succeeded.
func (f *File) IsOpen() bool { return f.writer != nil }

// Open starts the output. Once ctx has ended, a stream soon stops waiting for its reader.
func (f *File) Open(ctx context.Context, log *zerolog.Logger) error {
	if f.IsStream() {
		s, err := openStream(ctx, f.Path, log)
		if err == nil {
			f.writer = s
		}
		return err
	}
	if err := f.Claim(); err != nil {
		return err
	}
	file, err := os.OpenFile(f.partial, os.O_WRONLY, 0)
	if err == nil {
		f.writer = file
	}
	return err
}

// Claim keeps other runs off the file, until Commit or Release.
func (f *File) Claim() error {
	if f.IsStream() || f.claim != nil {
		return nil
	}
	err := f.claimPartial()
	if errors.Is(err, filelock.ErrHeld) {
		return fmt.Errorf("another run is writing %s; wait for it to end, or choose another name", f.Path)
	}
	return err
}

// claimPartial makes the partial file anew, so that it never writes through a link that an old one may be.
func (f *File) claimPartial() error {
	if err := removeAbandoned(f.partial); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	claim, err := filelock.Try(f.partial, os.O_CREATE|os.O_EXCL, filelock.Exclusive)
	switch {
	case errors.Is(err, fs.ErrExist):
		return filelock.ErrHeld
	case err != nil:
		return err
	case !claim.IsAt(f.partial): // another writer took it for abandoned, before it was locked
		claim.Release()
		return filelock.ErrHeld
	}
	f.claim = claim
	return nil
}

// removeAbandoned removes the partial file of a run that failed, but not of one that goes on.
func removeAbandoned(partial string) error {
	info, err := os.Lstat(partial)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return os.Remove(partial)
	}
	old, err := filelock.Try(partial, 0, filelock.Exclusive)
	if errors.Is(err, fs.ErrPermission) { // another user's, whose Commit will notice
		return os.Remove(partial)
	}
	if err != nil {
		return err
	}
	defer old.Release()
	if !old.IsAt(partial) {
		return nil
	}
	if filelock.PinsName {
		old.Release()
	}
	return os.Remove(partial)
}

// StepBytes is the most to give one Write, so that a slow reader is seen to get on.
func (f *File) StepBytes() int {
	if s, ok := f.writer.(*stream); ok {
		return s.pieceBytes()
	}
	return math.MaxInt
}

func (f *File) Write(data []byte) (int, error) { return f.writer.Write(data) }

// WriteAt is for a file, and not for a stream.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	return f.writer.(io.WriterAt).WriteAt(data, offset)
}

// Rewind has the next write go to the start of the file. A stream cannot go back.
func (f *File) Rewind() (err error) {
	if file, ok := f.writer.(*os.File); ok {
		_, err = file.Seek(0, io.SeekStart)
	}
	return err
}

// Truncate ends the file after so many bytes. A stream stays as it is.
func (f *File) Truncate(size int64) error {
	if file, ok := f.writer.(*os.File); ok {
		return file.Truncate(size)
	}
	return nil
}

// Close ends the writing. The partial file stays ours until Commit or Release.
func (f *File) Close() error {
	if !f.IsOpen() {
		return nil
	}
	return f.writer.Close()
}

// Commit gives the partial file its own name.
func (f *File) Commit() error {
	if f.claim == nil || !f.IsOpen() {
		return nil
	}
	if !f.claim.IsAt(f.partial) {
		return fmt.Errorf("%s was removed or replaced during the run, so %s is not written; give each run an output of its own", f.partial, f.Path)
	}
	if filelock.PinsName {
		f.claim.Release()
	}
	return os.Rename(f.partial, f.Target)
}

// Release lets another run write the file. One that was claimed and never opened leaves nothing behind.
func (f *File) Release() {
	if f.claim != nil && !f.IsOpen() && f.claim.IsAt(f.partial) {
		if filelock.PinsName {
			f.claim.Release()
		}
		_ = os.Remove(f.partial) // it is empty
	}
	f.claim.Release()
	f.claim = nil
}
