package flowfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

const extension = ".toml"

// Source is a file or folder, on disk or among the embedded flows.
type Source struct {
	FS   fs.FS // nil for the disk
	Path string
}

func (s Source) String() string {
	if s.FS != nil {
		return "stock:" + s.Path
	}
	return s.Path
}

// Name is the flow's name: that of its file, without the extension.
func (s Source) Name() string { return strings.TrimSuffix(filepath.Base(s.Path), extension) }

// Locate finds a flow by its path, or by the bare name of one in stock.
func Locate(flow string, stock fs.FS) (Source, error) {
	if info, err := os.Stat(flow); err == nil && !info.IsDir() {
		return Source{Path: flow}, nil
	}
	if embedded := (Source{stock, flow + extension}); stock != nil && embedded.exists() {
		return embedded, nil
	}
	var known []string
	if stock != nil {
		known = Source{stock, "."}.Flows()
	}
	fix := "give the path of a flow file, or a stock flow: " + strings.Join(known, ", ")
	for _, name := range (Source{Path: filepath.Dir(flow)}).Flows() {
		known = append(known, filepath.Join(filepath.Dir(flow), name+extension))
	}
	if near := suggest.Nearest(flow, known); near != "" {
		fix = fmt.Sprintf("did you mean %q?", near)
	}
	return Source{}, fmt.Errorf("%s: there is no such flow; %s", flow, fix)
}

func (s Source) open() (fs.File, error) {
	if s.FS != nil {
		return s.FS.Open(s.Path)
	}
	return os.Open(s.Path)
}

func (s Source) exists() bool {
	stat := os.Stat
	if s.FS != nil {
		stat = func(name string) (fs.FileInfo, error) { return fs.Stat(s.FS, name) }
	}
	info, err := stat(s.Path)
	return err == nil && info.Mode().IsRegular()
}

// Text reads the file.
func (s Source) Text() ([]byte, error) {
	file, err := s.open()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, MaxFileBytes+1))
	if len(data) > MaxFileBytes {
		err = fmt.Errorf("%s: a flow file may hold %d MiB at most; split it into subflows, or if this is a recording use --set input=%[1]s",
			s, MaxFileBytes>>20)
	}
	return data, errors.Join(err, file.Close())
}

// Flows lists the names of the flows in a folder.
func (s Source) Flows() (names []string) {
	list := os.ReadDir
	if s.FS != nil {
		list = func(name string) ([]fs.DirEntry, error) { return fs.ReadDir(s.FS, name) }
	}
	entries, _ := list(s.Path) // a folder that is not there holds none
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), extension); ok {
			names = append(names, name)
		}
	}
	return names
}

// Flow is the file that would hold the named flow in this folder.
func (s Source) Flow(name string) Source { return s.join(name + extension) }

func (s Source) join(relative string) Source {
	switch {
	case filepath.IsAbs(relative):
		return Source{Path: relative}
	case s.FS != nil:
		return Source{s.FS, path.Join(s.Path, relative)}
	}
	return Source{Path: filepath.Join(s.Path, relative)}
}

func (s Source) folder() Source { return s.join("..") }

// identity is the same for every spelling of one file.
func (s Source) identity() string {
	if s.FS != nil {
		return s.String()
	}
	resolved, err := filepath.EvalSymlinks(s.Path)
	if err != nil {
		resolved = s.Path
	}
	return absolute(resolved)
}

// resolve makes a path that was written in this folder absolute, so that passing it on
// cannot change it. An embedded flow has no folder on disk, and uses the current one.
func (s Source) resolve(name string) string {
	if name == "" || name == "-" || schemeOf(name) != "" {
		return name
	}
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(name, "~/") {
		return filepath.Join(home, name[2:]) // no shell expands it after "input="
	}
	if s.FS == nil {
		name = s.join(name).Path
	}
	return absolute(name)
}

func absolute(name string) string {
	if abs, err := filepath.Abs(name); err == nil {
		return abs
	}
	return name
}

// Library says where subflows are found.
type Library struct {
	Include []string // the user's own folders, which come first
	Stock   fs.FS    // its folders "receivers" and "parts" come last
	// Text, if it is set, gives the text of a file on disk. It may ask the Source.
	Text func(Source) ([]byte, error)
	// Reporting is the value of "reporting" in expressions, unless a var has that name.
	Reporting bool
	// Live is that of "live".
	Live bool
	// Trace has Expand follow the vars, for Flat.Uses.
	Trace bool
	// Taps has it add a sink for each.
	Taps []Tap
}

// Read loads and parses a flow file.
func (l Library) Read(source Source) (*File, error) {
	if l.Text == nil || source.FS != nil {
		return Read(source)
	}
	data, err := l.Text(source)
	if err != nil {
		return nil, err
	}
	return Parse(source, data)
}

// Folders lists where to look, given the folders that the flow files themselves name.
func (l Library) Folders(named ...Source) (folders []Source) {
	for _, folder := range l.Include {
		folders = append(folders, Source{Path: folder})
	}
	folders = append(folders, named...)
	if l.Stock != nil {
		folders = append(folders, Source{l.Stock, "receivers"}, Source{l.Stock, "parts"})
	}
	return folders
}

// FindSubflow returns the first of folders' files with the name, or else the names that there are.
func FindSubflow(name string, folders []Source) (found Source, known []string, ok bool) {
	for _, folder := range folders {
		if file := folder.Flow(name); !strings.ContainsAny(name, `/\`) && file.exists() {
			return file, nil, true
		}
	}
	for _, folder := range folders {
		known = append(known, folder.Flows()...)
	}
	return Source{}, known, false
}
