package install

import (
	"runtime/debug"
	"testing"
)

// The versions are of the forms in the Go modules reference.
func TestAVersionNamesItsCommit(t *testing.T) {
	for version, want := range map[string]string{
		"v0.0.0-20191109021931-daa7c04131f5":         "daa7c04131f5",
		"v1.2.4-0.20191109021931-daa7c04131f5+dirty": "daa7c04131f5",
		"v1.2.3":       "v1.2.3",
		"v1.2.3+dirty": "v1.2.3",
		"(devel)":      "HEAD",
		"":             "HEAD",
	} {
		if got := revision(&debug.BuildInfo{Main: debug.Module{Version: version}}); got != want {
			t.Errorf("%q gives %q, want %q", version, got, want)
		}
	}
}
