// Package install builds the plugins that come with flowrun's source but not with the program, since they need cgo.
//
// `go install PATH@VERSION` cannot: each is a module that reaches the SDK by a replace directive.
package install

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

const repository = "https://github.com/flowrun-dsp/flowrun"

// needs says what building each plugin takes.
var needs = map[string]string{
	"soapy": "Go, a C compiler and SoapySDR 0.8 with its headers (on Debian, libsoapysdr-dev)",
}

// Advice says how to get a plugin that is missing. It is empty for one that is not ours.
func Advice(name string) string {
	if needs[name] == "" {
		return ""
	}
	return fmt.Sprintf("the plugin %[1]s is not installed; run `flowrun plugin install %[1]s`, which needs %s", name, needs[name])
}

// Request says what to build.
type Request struct {
	Name     string
	Folder   string // where it goes; empty for the user's own folder of plugins
	Checkout string // of flowrun; empty for the one that the program was built in, or failing that a clone
}

// Check finds the faults that are the caller's.
func (r Request) Check() error {
	if needs[r.Name] == "" {
		return fmt.Errorf("%q is no plugin that flowrun can install; %s", r.Name, suggest.Fix(r.Name, slices.Sorted(maps.Keys(needs))))
	}
	if r.Checkout != "" && !r.isIn(r.Checkout) {
		return fmt.Errorf("--sdk %s: that has no plugins/%s%s; name a checkout of flowrun", r.Checkout, host.Prefix, r.Name)
	}
	return nil
}

func (r Request) source(checkout string) string {
	return filepath.Join(checkout, "plugins", host.Prefix+r.Name)
}

func (r Request) isIn(checkout string) bool {
	_, err := os.Stat(filepath.Join(r.source(checkout), "go.mod"))
	return err == nil
}

// Install builds the plugin, and returns its path. It tells say of each long step.
func (r Request) Install(ctx context.Context, say func(string)) (program string, err error) {
	if r.Folder == "" {
		if r.Folder, err = host.UserFolder(); err != nil {
			return "", fmt.Errorf("you have no folder for plugins (%w); name one with --dir", err)
		}
	}
	if program, err = filepath.Abs(filepath.Join(r.Folder, host.Prefix+r.Name)); err != nil {
		return "", err
	}
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	if _, err := exec.LookPath("go"); err != nil {
		return "", fmt.Errorf("go is not on the PATH; building %s needs %s", r.Name, needs[r.Name])
	}
	checkout := cmp.Or(r.Checkout, r.builtIn())
	if checkout == "" {
		if checkout, err = os.MkdirTemp("", "flowrun-source"); err != nil {
			return "", err
		}
		defer os.RemoveAll(checkout) //nolint:errcheck // it is only a copy
		say("fetching " + repository)
		if err := clone(ctx, checkout); err != nil {
			return "", fmt.Errorf("cannot fetch flowrun's source; if you have a checkout, name it with --sdk\n%w", err)
		}
	}
	say("building " + r.source(checkout))
	build := exec.CommandContext(ctx, "go", "build", "-C", r.source(checkout), "-buildvcs=false", "-o", program, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=1", "GOWORK=off", "GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH)
	if err := run(build); err != nil {
		return "", fmt.Errorf("cannot build %s, which needs %s\n%w", r.Name, needs[r.Name], err)
	}
	return program, nil
}

// builtIn returns the checkout that this program was built in, if that is still there.
func (r Request) builtIn() string {
	_, file, _, _ := runtime.Caller(0)
	if checkout := filepath.Join(filepath.Dir(file), "..", "..", ".."); filepath.IsAbs(checkout) && r.isIn(checkout) {
		return checkout
	}
	return ""
}

// clone fetches the commit that this program was built from.
func clone(ctx context.Context, folder string) error {
	info, _ := debug.ReadBuildInfo()
	fetch := exec.CommandContext(ctx, "git", "clone", "--quiet", "--no-checkout", repository, folder)
	fetch.Env = append(os.Environ(), "GIT_TERMINAL_PROMPT=0")
	if err := run(fetch); err != nil {
		return err
	}
	return run(exec.CommandContext(ctx, "git", "-C", folder, "checkout", "--quiet", revision(info), "--"))
}

// pseudoVersion is Go's name for a commit with no tag. It ends in the time and the start of the hash.
var pseudoVersion = regexp.MustCompile(`\d{14}-([0-9a-f]{12})$`)

// revision is git's name for the source of a build, or for the newest if the build does not say.
func revision(info *debug.BuildInfo) string {
	if info == nil {
		return "HEAD"
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			return setting.Value
		}
	}
	version, _, _ := strings.Cut(info.Main.Version, "+")
	if m := pseudoVersion.FindStringSubmatch(version); m != nil {
		return m[1]
	}
	if strings.HasPrefix(version, "v") {
		return version
	}
	return "HEAD"
}

func run(command *exec.Cmd) error {
	output, err := command.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s%s: %w", output, command.Args[0], err)
	}
	return nil
}
