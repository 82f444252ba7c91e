//go:build unix

package main

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// A debugger such as Delve stops every thread of a process, as SIGSTOP does.
func TestAnAttachedGoPluginMayBeStoppedForLongerThanTheTimeOut(t *testing.T) {
	const timeout = 100 * time.Millisecond
	folder := t.TempDir()
	executable := filepath.Join(folder, "flowrun-plugin-tpr")
	build := exec.Command("go", "build", "-o", executable, "./plugins/tpr/flowrun-plugin-tpr")
	build.Dir = flowtest.Root()
	flowtest.Must(t, build.Run())

	plugin := exec.CommandContext(t.Context(), executable, "--debug")
	plugin.Dir = folder
	printed, err := plugin.StderrPipe()
	flowtest.Must(t, err)
	flowtest.Must(t, plugin.Start())
	if line, _ := bufio.NewReader(printed).ReadString('\n'); !strings.Contains(line, "waits for flowrun") {
		t.Fatalf("it printed %q", line)
	}

	run := func(output string, flags ...string) *exec.Cmd {
		c := exec.CommandContext(t.Context(), "flowrun", append(flags, "mimo_rx", "--set=duration=0.02", "--set=output="+output)...)
		c.Dir = folder
		return c
	}
	flowtest.Must(t, run("plain.cf32").Run())
	for _, transport := range []string{"auto", "grpc"} {
		flowtest.Must(t, plugin.Process.Signal(syscall.SIGSTOP))
		// The flow's other plugin must still start within the time-out, so only this one is used.
		attached := exec.CommandContext(t.Context(), "flowrun", "describe", "tpr.combine", "--attach=tpr.attach", "--plugin-timeout="+timeout.String())
		attached.Dir = folder
		flowtest.Must(t, attached.Start())
		time.Sleep(5 * timeout)
		flowtest.Must(t, plugin.Process.Signal(syscall.SIGCONT))
		flowtest.Must(t, attached.Wait())

		log, err := run("attached.cf32", "--attach=tpr.attach", "--transport="+transport, "-v").CombinedOutput()
		if err != nil || !strings.Contains(string(log), "tpr.attach) is process") {
			t.Fatalf("%v\n%s", err, log)
		}
		flowtest.Must(t, exec.Command("cmp", filepath.Join(folder, "plain.cf32"), filepath.Join(folder, "attached.cf32")).Run())
	}

	flowtest.Must(t, plugin.Process.Signal(os.Interrupt))
	flowtest.Must(t, plugin.Wait())
	if _, err := os.Stat(filepath.Join(folder, "tpr.attach")); err == nil {
		t.Error("the plugin has left its file")
	}
}
