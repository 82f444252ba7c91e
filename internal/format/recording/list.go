package recording

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// rawEndings are usual for samples whose format the user must give.
var rawEndings = []string{".bin", ".raw", ".dat", ".iq", ".pcm", sigmf.DataSuffix, ""}

// List returns the recordings among the files that a pattern matches, each under one name, and the files that belong to none.
// Bare samples count if hasFormat tells that their format is given, or if there is nothing else.
// It goes by names and first bytes, so that a damaged recording is listed, and refused when it is opened.
func List(pattern string, hasFormat bool) (recordings, others []string) {
	var files, described, bare []string
	for _, path := range matches(pattern) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			files = append(files, path)
		}
	}
	parts := map[string]bool{}
	for _, path := range files {
		parts[strings.ToLower(partOf(path))] = true
	}
	files = slices.DeleteFunc(files, func(path string) bool { return parts[strings.ToLower(path)] })
	for _, path := range files {
		head := headOf(path)
		ending := filepath.Ext(path)
		switch {
		case describesItself(path, head):
			described = append(described, path)
		case Resembles(head) != "" || !slices.ContainsFunc(head, isBinary):
		case slices.Contains(rawEndings, strings.ToLower(ending)) || ending == filepath.Ext(pattern):
			bare = append(bare, path)
		}
	}
	listed := map[string]bool{}
	if hasFormat || len(described) == 0 {
		described = append(described, bare...)
	}
	for _, path := range described {
		listed[path] = true
	}
	for _, path := range files {
		if listed[path] {
			recordings = append(recordings, path)
		} else {
			others = append(others, path)
		}
	}
	return recordings, others
}

// matches is like Expand, and takes a pattern in the folders too.
func matches(pattern string) (paths []string) {
	folder, name := filepath.Split(pattern)
	if !strings.ContainsAny(folder, "*?[") || IsFolder(folder) {
		return Expand(pattern)
	}
	for _, folder := range matches(filepath.Clean(folder)) {
		if IsFolder(folder) {
			paths = append(paths, Expand(filepath.Join(folder, name))...)
		}
	}
	return paths
}

// IsFolder tells whether a path names a folder, or a link to one.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// partOf returns the other file of the recording that a file names, or nothing.
func partOf(path string) string {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".c16", ".c8":
		return withoutEnding(path) + ".txt"
	case sigmf.MetaSuffix:
		var dataset string
		if meta, err := readMeta(path); err == nil {
			dataset = meta.Global.Dataset
		}
		folder, name := filepath.Split(path)
		return folder + cmp.Or(dataset, sigmf.Stem(name)+sigmf.DataSuffix)
	}
	return ""
}

// headOf is empty if the file cannot be read.
func headOf(path string) []byte {
	file, _, err := openRegular(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // it was only read
	head, _ := readHead(file)
	return head
}

func describesItself(path string, head []byte) bool {
	if _, named := sigmf.ByEnding(path); named || isGqrx(path) || metadataOf(path) != "" {
		return true
	}
	c := byEnding(path)
	if c == nil && !beginsTar(head) { // most archives hold no recording
		c = byHead(head)
	}
	return c != nil && c.open != nil
}
