package host

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Prefix starts the name of a plugin's executable.
const Prefix = "flowrun-plugin-"

// SearchPath returns the folders that hold plugins: first those given, then
// $FLOWRUN_PLUGIN_PATH, then the user's own. An empty entry does not mean the current folder.
func SearchPath(given []string) []string {
	var folders []string
	for _, list := range append(slices.Clone(given), os.Getenv("FLOWRUN_PLUGIN_PATH")) {
		folders = append(folders, filepath.SplitList(list)...)
	}
	if own, err := UserFolder(); err == nil {
		folders = append(folders, own)
	}
	return slices.DeleteFunc(folders, func(folder string) bool { return folder == "" })
}

// UserFolder is the last folder of the search path.
func UserFolder() (string, error) {
	config, err := os.UserConfigDir()
	return filepath.Join(config, "flowrun", "plugins"), err
}

// Found is a plugin's executable, or the file of one that waits for hosts to attach.
type Found struct {
	Name, Path string
	Stamp      Stamp
	Attached   bool
}

// Stamp changes when a file does. It is zero for a file that is not there.
type Stamp struct {
	size, modified int64
	mode           os.FileMode
}

// StampOf returns a file's stamp.
func StampOf(path string) Stamp {
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return Stamp{}
	}
	return Stamp{info.Size(), info.ModTime().UnixNano(), info.Mode()}
}

// Find lists the plugins in folders, in the order of precedence.
func Find(folders []string) []Found {
	var found []Found
	for _, folder := range folders {
		entries, _ := os.ReadDir(folder) // a folder that is not there holds no plugin
		for _, entry := range entries {
			path, err := filepath.Abs(filepath.Join(folder, entry.Name()))
			name, ok := NameOf(path)
			if err != nil || !ok {
				continue
			}
			if f := (Found{Name: name, Path: path, Stamp: StampOf(path)}); f.Stamp != (Stamp{}) && !slices.Contains(found, f) {
				found = append(found, f)
			}
		}
	}
	return found
}

// NameOf returns the plugin that an executable's name stands for, and whether there is one.
func NameOf(path string) (string, bool) {
	name, ok := strings.CutPrefix(filepath.Base(path), Prefix)
	if runtime.GOOS == "windows" {
		name = strings.TrimSuffix(name, ".exe")
	}
	return name, ok && block.ValidName(name)
}
