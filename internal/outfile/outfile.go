// Package outfile writes files that take their names only once they are whole.
package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Name is a file's name once the run has succeeded, and until then.
type Name struct{ Final, Partial string }

// For returns the names of a file: NAME.ENDING, and NAME.partial.ENDING.
func For(path string) Name {
	ending := filepath.Ext(path)
	return Name{path, strings.TrimSuffix(path, ending) + ".partial" + ending}
}

// Check says why a file could not be written.
func Check(path string) error {
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s; create it first", filepath.Dir(path))
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is a folder or a device; give the name of a file", path)
	}
	return nil
}

// Create opens the partial file. It never writes through a link that an old file of that name may be.
func (n Name) Create() (*os.File, error) {
	if err := os.Remove(n.Partial); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return os.OpenFile(n.Partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// Write makes data the whole of the partial file.
func (n Name) Write(data []byte) error {
	file, err := n.Create()
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}

// Commit gives the partial file its final name.
func (n Name) Commit() error { return os.Rename(n.Partial, n.Final) }

// Replace writes a whole file at once. If it fails, an earlier file stays as it was. Several processes may do so together.
func Replace(path string, data []byte) error {
	n := For(path)
	n.Partial += "." + rand.Text()[:8]
	err := n.Write(data)
	if err == nil {
		err = n.Commit()
	}
	if err != nil {
		_ = os.Remove(n.Partial) // err says more
	}
	return err
}
