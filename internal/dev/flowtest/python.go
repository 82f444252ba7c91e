package flowtest

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// SciPy runs a script of the package's testdata in a folder, with Debian's SciPy and sox at hand. The script must succeed.
func SciPy(t testing.TB, script, folder string) {
	t.Helper()
	const python = "/usr/bin/python3"
	if _, err := exec.LookPath("sox"); err != nil || exec.Command(python, "-c", "import scipy").Run() != nil {
		Lacks(t, "Debian's python3-scipy and sox")
	}
	path, err := filepath.Abs(filepath.Join("testdata", script))
	Must(t, err)
	command := exec.Command(python, "-B", path)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
}
