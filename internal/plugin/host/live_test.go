package host_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/sdktest"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

func TestMain(m *testing.M) {
	sdk.ServeIfAsked(func() []sdk.Bundle { return []sdk.Bundle{sdk.Plugin("knobs", sdk.Type[ramp]("ramp"))} })
	os.Exit(m.Run())
}

// ramp counts up by twice its half. Its flaw spoils what it shows.
type ramp struct {
	Out  sdk.Out[float32] `port:"out" kind:"samples"`
	Half float64          `param:"half" default:"0.5" live:"true"`
	Flaw string           `param:"flaw" default:"" live:"true"`

	last, rise float32
}

func (r *ramp) Init(env sdk.Env) error {
	r.Out.Format.Rate = sdk.Hz(1000)
	r.derive()
	env.OnChange(r.derive)
	env.Show(r.show)
	return nil
}

func (r *ramp) derive() { r.rise = float32(2 * r.Half) }

func (r *ramp) show() map[string]any {
	switch r.Flaw {
	case "long":
		return map[string]any{"text": strings.Repeat("x", 1<<20)}
	case "panic":
		panic("no")
	case "exit":
		os.Exit(3)
	case "hang":
		select {}
	}
	return map[string]any{"rise": r.rise}
}

func (r *ramp) Work() error {
	out := r.Out.Produce(r.Out.Len())
	for i := range out {
		r.last += r.rise
		out[i] = r.last
	}
	return nil
}

// eachPlugin runs a test on a new process of each language, with each transport asked for.
func eachPlugin(t *testing.T, test func(*testing.T, *host.Process)) {
	t.Helper()
	script, err := filepath.Abs(filepath.Join("testdata", "flowrun-plugin-knobs"))
	flowtest.Must(t, err)
	t.Setenv("PYTHONPATH", filepath.Join(flowtest.Root(), "python"))
	for name, launch := range map[string]host.Launch{
		"go":          {},
		"go grpc":     {GRPC: true},
		"python":      {Path: script},
		"python grpc": {Path: script, GRPC: true},
	} {
		t.Run(name, func(t *testing.T) {
			if launch.Path != "" && exec.Command("/usr/bin/python3", "-c", "import numpy, grpc").Run() != nil {
				flowtest.Lacks(t, "Python with NumPy and grpcio")
			}
			launch.Name = "knobs"
			launch.Timeout = time.Minute
			launch.Log = zerolog.Nop()
			process, err := host.Start(t.Context(), launch)
			flowtest.Must(t, err)
			defer process.Stop()
			test(t, process)
		})
	}
}

func newRamp(t *testing.T, process *host.Process, flaw string) block.Live {
	t.Helper()
	setup := block.Setup{Params: map[string]any{"flaw": flaw}, Outputs: make([]block.OutputSetup, 1), Log: zerolog.Nop()}
	instance, declared, err := process.Bundle.Types[0].New(t.Context(), setup)
	flowtest.Must(t, err)
	live, ok := instance.(block.Live)
	if !ok || !declared.Shows {
		t.Fatalf("the block is not live, or declared %+v", declared)
	}
	return live
}

func TestAChangeCrossesBetweenSteps(t *testing.T) {
	eachPlugin(t, func(t *testing.T, process *host.Process) {
		spec, _ := process.Bundle.Types[0].Spec()
		if !spec.Params[0].Live {
			t.Errorf("%+v is not described as live", spec.Params[0])
		}
		outputs, _ := sdktest.Run(t, process.Bundle.Types[0], sdktest.Case{Changes: map[int64]map[string]any{3: {"half": 5}, 5: {"half": 0}}})
		if got := sdktest.Elements[float32](outputs["out"])[:7]; !slices.Equal(got, []float32{1, 2, 3, 13, 23, 23, 23}) {
			t.Errorf("got %v", got)
		}
	})
}

func TestABlockGoesOnAfterItFailsToShow(t *testing.T) {
	eachPlugin(t, func(t *testing.T, process *host.Process) {
		live := newRamp(t, process, "long")
		if _, err := live.Show(); err == nil || !strings.Contains(err.Error(), "more than 1048576 bytes") {
			t.Errorf("a long reply gave %v", err)
		}
		flowtest.Must(t, live.Change(map[string]any{"flaw": "panic"}))
		if _, err := live.Show(); !block.IsPanic(err) {
			t.Errorf("a panic gave %v", err)
		}
		flowtest.Must(t, live.Change(map[string]any{"flaw": "", "half": 2}))
		if shown, err := live.Show(); err != nil || string(shown["rise"]) != "4" {
			t.Errorf("got %s: %v", shown, err)
		}
	})
}

func wantLost(t *testing.T, err error, want string) {
	t.Helper()
	if _, lost := errors.AsType[*host.Lost](err); !lost || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want a lost process that %s", err, want)
	}
}

func TestAProcessThatExitsIsLost(t *testing.T) {
	eachPlugin(t, func(t *testing.T, process *host.Process) {
		live := newRamp(t, process, "exit")
		_, err := live.Show()
		wantLost(t, err, `plugin "knobs"`)
		wantLost(t, live.Change(map[string]any{"half": 1}), `plugin "knobs"`)
	})
}

func TestAProcessThatHangsIsLost(t *testing.T) {
	eachPlugin(t, func(t *testing.T, process *host.Process) {
		live := newRamp(t, process, "hang")
		process.Timeout = 10 * time.Millisecond
		_, err := live.Show()
		wantLost(t, err, "did not answer within 10ms")
	})
}
