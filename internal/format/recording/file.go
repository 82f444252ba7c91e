package recording

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// lazyFile opens when it is read, so that a flow that is only checked holds no file.
type lazyFile struct {
	path string
	file *os.File
}

func (f *lazyFile) ReadAt(out []byte, offset int64) (n int, err error) {
	if f.file == nil {
		if f.file, err = os.Open(f.path); err != nil {
			return 0, err
		}
	}
	return f.file.ReadAt(out, offset)
}

func (f *lazyFile) close() error {
	if f.file == nil {
		return nil
	}
	file := f.file
	f.file = nil
	return file.Close()
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// inEitherCase returns a path with its ending in capitals, if only that file is there.
func inEitherCase(path string) string {
	if capitals := withoutEnding(path) + strings.ToUpper(filepath.Ext(path)); !exists(path) && exists(capitals) {
		return capitals
	}
	return path
}

// sizeOf returns the size of a file that is no folder, pipe or device.
func sizeOf(path string) (int64, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return 0, missing(path)
	case err != nil:
		return 0, err
	case info.IsDir():
		return 0, fmt.Errorf("%s is a folder; name a recording in it", path)
	case !info.Mode().IsRegular():
		return 0, fmt.Errorf("%s is not a regular file; save it to one", path)
	}
	return info.Size(), nil
}

// openRegular opens such a file.
func openRegular(path string) (*os.File, int64, error) {
	size, err := sizeOf(path)
	if err != nil {
		return nil, 0, err
	}
	file, err := os.Open(path)
	return file, size, err
}

func missing(path string) error {
	if first, _, isList := strings.Cut(path, ","); isList && exists(first) {
		return fmt.Errorf("there is no recording %s; for several files as antennas give a pattern such as ant*.cf32, or list the others in the source's more", path)
	}
	var names []string
	entries, _ := os.ReadDir(filepath.Dir(path)) // with no folder there is nothing to suggest
	for _, entry := range entries[:min(len(entries), 1000)] {
		names = append(names, entry.Name())
	}
	if near := suggest.Nearest(filepath.Base(path), names); near != "" && sigmf.Stem(near) != sigmf.Stem(filepath.Base(path)) {
		return fmt.Errorf("there is no recording %s; did you mean %q?", path, near)
	}
	return fmt.Errorf("there is no recording %s; give the path of a file of samples, or of a %s file that has its %s beside it", path, sigmf.MetaSuffix, sigmf.DataSuffix)
}
