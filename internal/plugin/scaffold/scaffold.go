// Package scaffold writes a new plugin.
package scaffold

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"text/template"

	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
	"github.com/flowrun-dsp/flowrun/python"
)

//go:embed templates
var templates embed.FS

const module = "github.com/flowrun-dsp/flowrun"

// Templates lists the kinds of block that a plugin can start from. Each is also its block's name.
var Templates = []string{"gain", "receiver", "selector"}

// Request says what to write.
type Request struct {
	Name, Language string
	Template       string // one of Templates; the first, if empty
	Folder         string // NAME, if empty
	Checkout       string // of flowrun, whose SDK the plugin uses; empty for the program's own
}

// Write creates the plugin's folder, whole or not at all, and returns what the user should do next.
func Write(r Request) (steps string, err error) {
	r.Folder = cmp.Or(r.Folder, r.Name)
	r.Template = cmp.Or(r.Template, Templates[0])
	if err := r.check(); err != nil {
		return "", err
	}
	files := map[string][]byte{}
	data := map[string]string{"Name": r.Name, "Language": r.Language}
	if r.Language == "go" {
		err = r.addModule(files)
	} else {
		data["Python"] = findPython()
		err = r.addPythonSDK(files)
	}
	if err = cmp.Or(err, render(files, r.Template+"/common", data), render(files, r.Template+"/"+r.Language, data)); err != nil {
		return "", err
	}
	if err := r.save(files); err != nil {
		return "", err
	}
	_, rest, _ := strings.Cut(string(files["README.md"]), "```sh\n")
	commands, _, _ := strings.Cut(rest, "```")
	if r.Language == "go" && files["go.sum"] == nil {
		commands = "go mod tidy\n" + commands
	}
	return fmt.Sprintf("Wrote the plugin %s. In %s, run:\n\n%s", r.Name, r.Folder, commands), nil
}

func (r *Request) check() (err error) {
	switch entries, err := os.ReadDir(r.Folder); {
	case !block.ValidName(r.Name):
		return fmt.Errorf("%q is no name for a plugin; %s", r.Name, block.NameRule)
	case r.Language != "go" && r.Language != "python":
		return fmt.Errorf("--lang %s: choose go or python", r.Language)
	case !slices.Contains(Templates, r.Template):
		return fmt.Errorf("--template %s: there is no such template; %s", r.Template, suggest.Fix(r.Template, Templates))
	case len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s exists and is not an empty folder; name another with --dir", r.Folder)
	case r.Checkout == "":
		return nil
	}
	r.Checkout, err = filepath.Abs(r.Checkout)
	if err != nil || !isCheckout(r.Checkout) {
		return fmt.Errorf("--sdk %s: that is not a checkout of flowrun; give the folder that holds its go.mod", r.Checkout)
	}
	return nil
}

func isCheckout(folder string) bool {
	text, _ := os.ReadFile(filepath.Join(folder, "go.mod"))
	first, _, _ := strings.Cut(string(text), "\n")
	return strings.TrimSpace(first) == "module "+module
}

func render(files map[string][]byte, folder string, data map[string]string) error {
	set, err := template.ParseFS(templates, "templates/"+folder+"/*", "templates/parts")
	if err != nil {
		return err
	}
	for _, t := range set.Templates() {
		name, isFile := strings.CutSuffix(t.Name(), ".tmpl")
		if !isFile {
			continue
		}
		var text bytes.Buffer
		if err := t.Execute(&text, data); err != nil {
			return err
		}
		files[strings.ReplaceAll(name, "NAME", data["Name"])] = text.Bytes()
	}
	return nil
}

// addModule writes go.mod. With a checkout it lists that one's requirements, so that the plugin
// builds at once, with no download.
func (r *Request) addModule(files map[string][]byte) (err error) {
	_, source, _, _ := runtime.Caller(0)
	builtFrom, version := filepath.Join(filepath.Dir(source), "..", "..", ".."), ""
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Sum != "" {
		version = info.Main.Version // it was downloaded, so the plugin can download it too
	}
	head := fmt.Sprintf("module %s%s\n", host.Prefix, r.Name)
	switch {
	case r.Checkout != "":
	case version != "":
		files["go.mod"] = fmt.Appendf(nil, "%s\ngo 1.26.0\n\nrequire %s %s\n", head, module, version)
		return nil
	case filepath.IsAbs(builtFrom) && isCheckout(builtFrom):
		r.Checkout = builtFrom
	default:
		return errors.New("this flowrun is not a published version, so a Go plugin needs its source; name a checkout with --sdk")
	}
	text, err := os.ReadFile(filepath.Join(r.Checkout, "go.mod"))
	if err != nil {
		return err
	}
	_, requirements, _ := strings.Cut(string(text), "\n")
	files["go.mod"] = fmt.Appendf(nil, "%s%s\nrequire %s v0.0.0\n\nreplace %[3]s => %q\n", head, requirements, module, filepath.ToSlash(r.Checkout))
	files["go.sum"], err = os.ReadFile(filepath.Join(r.Checkout, "go.sum"))
	return err
}

// addPythonSDK puts the package beside the plugin, where Python finds it with nothing installed.
// With a checkout, save links to that one's instead.
func (r *Request) addPythonSDK(files map[string][]byte) error {
	return fs.WalkDir(python.FS, "flowrun", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && r.Checkout == "" {
			files[name], err = python.FS.ReadFile(name)
		}
		return err
	})
}

// findPython prefers the python3 on the path, but the system's may be the one that has the libraries.
func findPython() string {
	const onPath, system = "/usr/bin/env python3", "/usr/bin/python3"
	equipped := func(python string) bool { return exec.Command(python, "-c", "import numpy, grpc").Run() == nil }
	if !equipped("python3") && equipped(system) {
		return system
	}
	return onPath
}

func (r *Request) save(files map[string][]byte) (err error) {
	_, missing := os.Stat(r.Folder)
	defer func() {
		if err == nil {
			return
		}
		for name := range files {
			top, _, _ := strings.Cut(name, "/")
			_ = os.RemoveAll(filepath.Join(r.Folder, top)) // the folder was empty, so this is ours
		}
		if missing != nil {
			_ = os.Remove(r.Folder)
		}
	}()
	for name, text := range files {
		path, mode := filepath.Join(r.Folder, name), fs.FileMode(0o666)
		if strings.HasPrefix(name, host.Prefix) {
			mode = 0o777
		}
		if err := cmp.Or(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, text, mode)); err != nil {
			return err
		}
	}
	if r.Language == "python" && r.Checkout != "" {
		return os.Symlink(filepath.Join(r.Checkout, "python", "flowrun"), filepath.Join(r.Folder, "flowrun"))
	}
	return nil
}
