//go:build linux

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// The test program is also the plugin "bad", when it is started through a link of that name.
// $FAULT says how it misbehaves.
func init() {
	if filepath.Base(os.Args[0]) != "flowrun-plugin-bad" {
		return
	}
	fmt.Fprintln(os.Stderr, "famous last words")
	switch os.Getenv("FAULT") {
	case "hang at start":
		time.Sleep(time.Hour)
	case "exit at start":
		fmt.Fprintln(os.Stderr, "1|looks|like|a handshake")
		os.Exit(7)
	case "print":
		fmt.Println("Hello, world")
	case "print, then greet":
		fmt.Println("Hello, world\n1|1|unix|/nowhere|grpc|") // in one write, so that the host cannot kill it in between
		time.Sleep(time.Hour)
	case "version":
		fmt.Println("1|2|unix|/nowhere|grpc")
		time.Sleep(time.Hour)
	}
	sdk.Serve(sdk.Plugin("bad", liar{sdk.Type[misbehave]("copy")}))
}

type misbehave struct {
	In  sdk.In[complex64]  `port:"in"`
	Out sdk.Out[complex64] `port:"out"`
}

// faultAt is over twice what the rings hold, so that half of it must have reached the file.
const faultAt = 4_500_000

func (*misbehave) Init(sdk.Env) error { return nil }

func (b *misbehave) Work() error {
	if b.In.Index() > faultAt {
		switch os.Getenv("FAULT") {
		case "panic":
			go panic("in a goroutine")
			time.Sleep(time.Hour)
		case "kill":
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		case "hang":
			time.Sleep(time.Hour)
		}
	}
	in, out := sdk.Next(&b.In, &b.Out)
	copy(out, in)
	return nil
}

// liar gets round the SDK's own checks, to report what no block can have done.
type liar struct{ block.Type }

type lying struct{ block.Instance }

func (l liar) New(ctx context.Context, setup block.Setup) (block.Instance, *block.Declared, error) {
	instance, declared, err := l.Type.New(ctx, setup)
	return lying{instance}, declared, err
}

func (l lying) Step(step *block.Step) error {
	err := l.Instance.Step(step)
	if step.In[0].Index > faultAt && os.Getenv("FAULT") == "counts" {
		step.In[0].Consumed = 1 << 40
	}
	return err
}

// trial is one run of a flow that passes through the plugin "bad".
type trial struct {
	*exec.Cmd
	folder, temp string
	log          *bufio.Scanner
}

func startTrial(t *testing.T, fault string, args ...string) trial {
	self, err := os.Executable()
	flowtest.Must(t, err)
	flow := flowtest.Write(t, `connections = ["tone -> pace -> middle -> out"]
		blocks.tone.type = "math.tone"
		blocks.pace = { type = "stream.throttle", speed = 40 }
		blocks.middle.type = "bad.copy"
		blocks.out = { type = "file.sink", path = "out" }`)
	x := trial{folder: filepath.Dir(flow)}
	x.temp, err = os.MkdirTemp("", "t") // short enough to be used for sockets
	flowtest.Must(t, err)
	flowtest.Must(t, os.Symlink(self, filepath.Join(x.folder, "flowrun-plugin-bad")))
	x.Cmd = exec.CommandContext(t.Context(), "flowrun", append([]string{flow, "--plugin-path", x.folder}, args...)...)
	x.Env = append(os.Environ(), "FAULT="+fault, "TMPDIR="+x.temp)
	stderr, err := x.StderrPipe()
	flowtest.Must(t, cmp.Or(err, x.Start()))
	x.log = bufio.NewScanner(stderr)
	t.Cleanup(func() { flowtest.Must(t, os.RemoveAll(x.temp)) })
	return x
}

func (x trial) await(t *testing.T, text string) {
	t.Helper()
	// A line that never comes fails this test, and not the whole package at its timeout.
	const patience = 2 * time.Minute
	defer time.AfterFunc(patience, func() { _ = x.Process.Kill() }).Stop()
	for x.log.Scan() {
		if strings.Contains(x.log.Text(), text) {
			return
		}
	}
	t.Fatalf("the log ended without %q", text)
}

// end waits for the run, checks that it has left nothing behind, and returns its status and the rest of its log.
func (x trial) end(t *testing.T) (status int, log string) {
	t.Helper()
	for x.log.Scan() {
		log += x.log.Text() + "\n"
	}
	_ = x.Wait() // the status says it all
	for wait := time.Millisecond; len(x.processes()) > 0; wait *= 2 {
		if time.Sleep(wait); wait > 5*time.Second {
			t.Fatalf("processes %v are left", x.processes())
		}
	}
	if left, _ := os.ReadDir(x.temp); len(left) > 0 {
		t.Errorf("%v is left in the temporary folder", left)
	}
	return x.ProcessState.ExitCode(), log
}

// processes finds the run and its plugins by the folder in their environment. Rings have no
// names, so they go with the last of these.
func (x trial) processes() (pids []int) {
	files, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, file := range files {
		if environment, _ := os.ReadFile(file); bytes.Contains(environment, []byte("TMPDIR="+x.temp+"\x00")) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(file)))
			pids = append(pids, pid)
		}
	}
	return pids
}

func TestAFaultyPluginFailsTheRunAndLeavesAValidPartialFile(t *testing.T) {
	for _, c := range []struct{ fault, transport, want string }{
		{"panic", "auto", `died \(exit status 2\); its last words:\n  panic: in a goroutine`},
		{"kill", "auto", `died \(signal: killed\); its last words:\n  famous last words`},
		{"kill", "grpc", `died \(signal: killed\); its last words:\n  famous last words`},
		{"counts", "auto", `impossible counts on "in": it consumed 1099511627776 .*\n  famous last words`},
		{"counts", "grpc", `impossible counts on "in": it consumed 1099511627776 .*\n  famous last words`},
		{"hang at start", "auto", `did not start within 1s; its last words:\n  famous last words`},
		{"exit at start", "auto", `ended before its handshake \(exit status 7\); its last words:\n  famous last words\n  1\|looks`},
		{"print", "auto", `printed "Hello, world" to standard output.*\n  famous last words`},
		{"print, then greet", "auto", `printed "Hello, world" to standard output.*\n  famous last words\n$`},
		{"version", "auto", `speaks protocol version 2, and this flowrun speaks 1.*\n  famous last words`},
	} {
		t.Run(c.fault+" "+c.transport, func(t *testing.T) {
			t.Parallel()
			timeout := "1m" // so that only the fault itself can end the run
			if c.fault == "hang at start" {
				timeout = "1s"
			}
			x := startTrial(t, c.fault, "--transport", c.transport, "--plugin-timeout", timeout)
			if status, log := x.end(t); status != 1 || !regexp.MustCompile(`middle: .*`+c.want).MatchString(log) {
				t.Fatalf("exit status %d:\n%s", status, log)
			}
			if _, err := os.Stat(filepath.Join(x.folder, "out.sigmf-data")); err == nil {
				t.Error("the output took its name")
			}
			if c.fault == "panic" || c.fault == "kill" || c.fault == "counts" {
				if r, err := recording.Open(t.Context(), filepath.Join(x.folder, "out.partial"), recording.Hints{}); err != nil || r.Samples < faultAt/2 || r.Leftover != 0 {
					t.Errorf("the partial file is %+v: %v", r, err)
				}
			}
		})
	}
}

func TestAHungBlockIsNamedAndASecondInterruptEndsTheRun(t *testing.T) {
	x := startTrial(t, "hang", "--plugin-timeout", "2s")
	x.await(t, "warning: middle: no progress for 1s")
	flowtest.Must(t, x.Process.Signal(os.Interrupt))
	flowtest.Must(t, x.Process.Signal(syscall.SIGTERM)) // another signal, so that the two are not merged
	if status, log := x.end(t); status != 130 {
		t.Errorf("exit status %d:\n%s", status, log)
	}
}

func TestOneSignalEndsARunWhosePluginHangs(t *testing.T) {
	x := startTrial(t, "hang", "--plugin-timeout", "2s")
	x.await(t, "warning: middle: no progress for 1s")
	flowtest.Must(t, x.Process.Signal(syscall.SIGTERM))
	giveUp := time.AfterFunc(time.Minute, func() { _ = x.Process.Kill() })
	defer giveUp.Stop()
	if status, log := x.end(t); status != 1 || !strings.Contains(log, "middle: one call of Work has not returned, 2s after the run was asked to stop") {
		t.Errorf("exit status %d:\n%s", status, log)
	}
}

func TestAPluginThatDiesWhileIdleIsNoticed(t *testing.T) {
	x := startTrial(t, "", "-v", "--set", "pace.speed=1e-6", "--set", "tone.sample_rate=1")
	x.await(t, "is process")
	fields := strings.Fields(x.log.Text())
	pid, err := strconv.Atoi(fields[len(fields)-1])
	flowtest.Must(t, cmp.Or(err, syscall.Kill(pid, syscall.SIGKILL)))
	if status, log := x.end(t); status != 1 || !strings.Contains(log, "signal: killed") {
		t.Errorf("exit status %d:\n%s", status, log)
	}
}

// heedHangUps is for a test under nohup: a child would inherit the ignored signal, but it does not inherit a handler.
func heedHangUps(t *testing.T) {
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	t.Cleanup(func() { signal.Stop(hangUps) })
}

func TestHoweverTheHostEndsNothingStaysBehind(t *testing.T) {
	heedHangUps(t)
	for ending, want := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 130, syscall.SIGHUP: 130, syscall.SIGKILL: -1} {
		x := startTrial(t, "", "--set", "pace.speed=0.1", "--set", "tone.isolate=true")
		for r := (*recording.Recording)(nil); r == nil || r.Samples == 0; r, _ = recording.Open(t.Context(), filepath.Join(x.folder, "out.partial"), recording.Hints{}) {
			time.Sleep(time.Millisecond)
		}
		if len(x.processes()) != 3 {
			t.Errorf("the run has the processes %v", x.processes())
		}
		flowtest.Must(t, x.Process.Signal(ending))
		status, log := x.end(t)
		if _, err := recording.Open(t.Context(), filepath.Join(x.folder, "out"), recording.Hints{}); status != want || (err == nil) != (want == 130) {
			t.Errorf("%v: exit status %d, and the output: %v\n%s", ending, status, err, log)
		}
	}
}

func TestKillingTheHostEndsAPluginThatHangsAtItsStart(t *testing.T) {
	x := startTrial(t, "hang at start")
	x.await(t, "famous last words")
	flowtest.Must(t, x.Process.Kill())
	// The folder that awaited its socket stays, and must be empty.
	folders, _ := filepath.Glob(filepath.Join(x.temp, "plugin-dir*"))
	for _, folder := range folders {
		flowtest.Must(t, os.Remove(folder))
	}
	x.end(t)
}

func TestWatchFollowsTheFlowAndTheExecutable(t *testing.T) {
	x := startTrial(t, "", "--watch", "--set", "pace.speed=0.2")
	x.await(t, "famous last words")
	flow, executable := filepath.Join(x.folder, "flow.toml"), filepath.Join(x.folder, "flowrun-plugin-bad")
	text := flowtest.Read[byte](t, flow)
	flowtest.Must(t, os.WriteFile(flow, bytes.Replace(text, []byte("bad.copy"), []byte("bad.cpoy"), 1), 0o600))
	x.await(t, `the change is refused, and the run goes on: `)
	flowtest.Must(t, os.WriteFile(flow, bytes.Replace(text, []byte(`.type = "math.tone"`), []byte(` = { type = "math.tone", amplitude = 2 }`), 1), 0o600))
	x.await(t, "info: tone: changed at index ")

	flowtest.Must(t, os.WriteFile(executable+".new", flowtest.Read[byte](t, executable), 0o700))
	flowtest.Must(t, os.Rename(executable+".new", executable))
	x.await(t, "info: middle: replaced at index ")
	flowtest.Must(t, x.Process.Signal(os.Interrupt))
	if status, log := x.end(t); status != 130 {
		t.Fatalf("exit status %d:\n%s", status, log)
	}
	if got := slices.Compact(flowtest.Read[complex64](t, filepath.Join(x.folder, "out.sigmf-data"))); !slices.Equal(got, []complex64{1, 2}) {
		t.Errorf("the output runs through the values %v", got)
	}
}
