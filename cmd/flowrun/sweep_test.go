//go:build linux

package main

import (
	"bytes"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

func TestASweepGivesTheSameResultsHoweverItIsRun(t *testing.T) {
	flowtest.Long(t)
	command := func(folder string, more ...string) *exec.Cmd {
		return exec.Command("flowrun", slices.Concat(strings.Fields(
			"sweep hsdpa_rx --set duration=0.012 --set antennas=1 --vary snr_db=5,15 --vary receiver=rake,grake --errors 0 --precision 0.25 --min-trials 4 --max-trials 12 --out"), []string{folder}, more)...)
	}
	run := func(c *exec.Cmd) {
		t.Helper()
		if text, err := c.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", c.Args, err, text)
		}
	}
	read := func(folder, name string) []byte { return flowtest.Read[byte](t, filepath.Join(folder, name)) }
	single, killed, shards, elsewhere, full := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
	start := time.Now()
	run(command(single, "--workers", "1"))
	took := time.Since(start)

	for range 8 {
		c := command(killed, "--workers", "3")
		flowtest.Must(t, c.Start())
		time.Sleep(rand.N(took / 3))
		_ = c.Process.Kill() // it may have finished
		_ = c.Wait()
	}
	run(command(killed))

	run(command(shards, "--shard", "1/3"))
	run(command(shards, "--shard", "2/3"))
	if text, err := exec.Command("flowrun", "sweep", "merge", shards).CombinedOutput(); err == nil || !bytes.Contains(text, []byte("2 points are unfinished, of 4")) {
		t.Errorf("a merge without a shard gives %s", text)
	}
	run(command(elsewhere, "--shard", "3/3"))
	run(exec.Command("flowrun", "sweep", "merge", shards, elsewhere))
	run(exec.Command("flowrun", "sweep", "merge", shards))

	for name, folder := range map[string]string{"killed": killed, "in shards": shards} {
		if !bytes.Equal(read(folder, "results.csv"), read(single, "results.csv")) {
			t.Errorf("%s, the results differ", name)
		}
	}

	// A file system of 32 KiB, in namespaces of its own, fills part of the way through.
	script := `mount -t tmpfs -o size=32k none "$1" || exit 9; out=$1; keep=$2; shift 2; "$@"; status=$?; cp "$out"/* "$keep"; exit $status`
	small := t.TempDir()
	c := exec.Command("unshare", slices.Concat([]string{"--map-root-user", "--mount", "sh", "-c", script, "sh", small, full}, command(small).Args)...)
	text, _ := c.CombinedOutput()
	if c.ProcessState == nil || c.ProcessState.ExitCode() == 9 || bytes.HasPrefix(text, []byte("unshare:")) {
		flowtest.Lacks(t, "a mount namespace")
	}
	before := read(full, "trials.jsonl")
	if c.ProcessState.ExitCode() != 1 || !bytes.Contains(text, []byte("no space left")) || bytes.Count(before, []byte(`"figures"`)) < 3 {
		t.Fatalf("a full disk gives %v: %s", c.ProcessState, text)
	}
	run(command(full))
	if !bytes.HasPrefix(read(full, "trials.jsonl"), before) || !bytes.Equal(read(full, "results.csv"), read(single, "results.csv")) {
		t.Error("after a full disk the record was rewritten, or the results differ")
	}
}
