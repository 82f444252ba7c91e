package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/plugins"
)

func TestMain(m *testing.M) {
	plugins.ServeIfAsked()
	testscript.Main(m, map[string]func(){"flowrun": main})
}

// hasPython tells whether the Python SDK can run.
func hasPython() bool {
	return exec.Command("/usr/bin/python3", "-c", "import numpy, grpc").Run() == nil
}

func TestScripts(t *testing.T) {
	goEnv, err := exec.Command("go", "env", "GOCACHE", "GOMODCACHE", "GOFLAGS", "GOPROXY").Output()
	flowtest.Must(t, err)
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			for i, value := range strings.Split(string(goEnv), "\n")[:4] {
				env.Setenv([]string{"GOCACHE", "GOMODCACHE", "GOFLAGS", "GOPROXY"}[i], value)
			}
			env.Setenv("ROOT", flowtest.Root())
			env.Setenv("HOME", env.WorkDir)
			return nil
		},
		Condition: func(name string) (bool, error) {
			switch name {
			case "all":
				return flowtest.All(), nil
			case "python":
				return hasPython() || flowtest.All(), nil
			}
			return false, fmt.Errorf("there is no condition %q", name)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "windows": windows, "processes": processes,
			// listing PAGE LANGUAGE N FILE saves a code block of the docs.
			"listing": func(ts *testscript.TestScript, _ bool, args []string) {
				n, err := strconv.Atoi(args[2])
				ts.Check(cmp.Or(err, os.WriteFile(ts.MkAbs(args[3]), []byte(flowtest.Listings(t, args[0], args[1])[n]), 0o600)))
			},
		},
	})
}

// exits STATUS PATTERN ARGUMENTS… runs flowrun, and wants that status and an error that matches.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	var exit *exec.ExitError
	if err := ts.Exec("flowrun", args[2:]...); !errors.As(err, &exit) || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("got %v, want exit status %s", err, args[0])
	}
	if text := ts.ReadFile("stderr"); !regexp.MustCompile("(?s)"+args[1]).MatchString(text) || ts.ReadFile("stdout") != "" {
		ts.Fatalf("the error does not match %s, or there was output", args[1])
	}
	if args[0] == "2" && strings.Contains(ts.ReadFile("stderr"), "goroutine") {
		ts.Fatalf("there is a stack trace")
	}
}

// windows FILE saves a file again with a byte-order mark and CRLF.
func windows(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte("\ufeff"+strings.ReplaceAll(ts.ReadFile(args[0]), "\n", "\r\n")), 0o600))
}

// processes N wants the last --json to show that many processes, with each plugin in one of its own.
func processes(ts *testscript.TestScript, _ bool, args []string) {
	var result graph.Result
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &result))
	owners := map[int]string{}
	for _, b := range result.Blocks {
		owner, _, _ := strings.Cut(b.Type, ".")
		if !slices.Contains(plugins.Names(), owner) {
			owner = "host"
		}
		if cmp.Or(owners[b.PID], owner) != owner {
			ts.Fatalf("%s shares process %d with %s", b.Name, b.PID, owners[b.PID])
		}
		owners[b.PID] = owner
	}
	if strconv.Itoa(len(owners)) != args[0] {
		ts.Fatalf("the processes are %v", owners)
	}
}
