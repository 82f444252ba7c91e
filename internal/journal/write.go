package journal

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
)

// Writer adds each entry in one write, so that a run which is killed loses at most the last. A nil Writer keeps nothing.
type Writer struct {
	file *os.File
	err  error
}

// Create starts a journal.
func Create(path string, header Header) (*Writer, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("cannot write the journal: %w", err)
	}
	w := &Writer{file: file}
	header.Version = Version
	if w.write(header) != nil {
		return nil, w.Close()
	}
	return w, nil
}

// Add returns the first failure once. Nothing is written after it, since a replay could not skip an entry.
func (w *Writer) Add(entry Entry) error {
	if w == nil || w.err != nil {
		return nil
	}
	return w.write(entry)
}

func (w *Writer) write(line any) error {
	text, err := json.Marshal(line)
	if err == nil {
		_, err = w.file.Write(append(text, '\n'))
	}
	w.note(err)
	return w.err
}

func (w *Writer) note(err error) {
	if err != nil {
		w.err = cmp.Or(w.err, fmt.Errorf("the journal is not whole: %w", err))
	}
}

// Close returns the first failure, if there was one.
func (w *Writer) Close() error {
	if w == nil {
		return nil
	}
	w.note(w.file.Close())
	return w.err
}
