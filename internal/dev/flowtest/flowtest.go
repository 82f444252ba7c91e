// Package flowtest helps tests to run flows.
package flowtest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Write puts a flow in a new folder, and returns its path. The version line is added.
func Write(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "flow.toml")
	Must(t, os.WriteFile(path, []byte("version = 1\n"+text), 0o600))
	return path
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Try loads and runs a flow.
func Try(flow string, options graph.Options) (*graph.Result, error) {
	g, err := graph.Load(context.Background(), flow, options)
	if err != nil {
		return nil, err
	}
	return g.Run(context.Background())
}

// Run loads and runs a flow that must succeed.
func Run(t testing.TB, flow string, options graph.Options) *graph.Result {
	t.Helper()
	result, err := Try(flow, options)
	Must(t, err)
	return result
}

// Logged is Run, and returns the warnings too.
func Logged(t testing.TB, flow string, options graph.Options) (*graph.Result, string) {
	t.Helper()
	var log bytes.Buffer
	options.Log = zerolog.New(zerolog.SyncWriter(&log)).Level(zerolog.WarnLevel)
	result := Run(t, flow, options)
	return result, log.String()
}

// FreeAddress returns a ZeroMQ address on loopback that nothing has at present.
func FreeAddress() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err == nil {
		err = listener.Close()
	}
	if err != nil {
		panic(err) // a property test calls it where there is no test to fail
	}
	return "tcp://" + listener.Addr().String()
}

// Get decodes one result of a block.
func Get[T any](t testing.TB, result *graph.Result, block, key string) (value T) {
	t.Helper()
	text, ok := result.Results[block][key]
	if !ok || string(text) == "null" {
		t.Fatalf("block %s has no result %s", block, key)
	}
	Must(t, json.Unmarshal(text, &value))
	return value
}

// Read returns the values in a raw file.
func Read[T any](t testing.TB, path string) []T {
	t.Helper()
	data, err := os.ReadFile(path)
	Must(t, err)
	return numeric.View[T](data)
}

// Pipe passes samples at 1 MHz through one block, given as the keys of its table, in chunks of
// random size. It fails the test unless whole chunks give the same bytes.
func Pipe(t testing.TB, samples []complex64, antennas int, keys string) []complex64 {
	t.Helper()
	flow := Write(t, fmt.Sprintf(`connections = ["in -> block -> out"]
		blocks.in = { type = "file.source", path = "in.cf32", sample_rate = 1e6, antennas = %d }
		blocks.block = { %s }
		blocks.out = { type = "file.sink", path = "out.cf32" }`, antennas, keys))
	folder := filepath.Dir(flow)
	Must(t, os.WriteFile(filepath.Join(folder, "in.cf32"), numeric.View[byte](samples), 0o600))
	Run(t, flow, graph.Options{})
	whole := Read[byte](t, filepath.Join(folder, "out.cf32"))
	Run(t, flow, graph.Options{ChunkSeed: uint64(len(samples))})
	if !bytes.Equal(whole, Read[byte](t, filepath.Join(folder, "out.cf32"))) {
		t.Fatalf("the output of { %s } depends on the chunk sizes", keys)
	}
	return numeric.View[complex64](whole)
}

// Shared returns the path of a file among the outside reference material, which lies beside
// the checkout. Without it the test is skipped, except in CI.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		Lacks(t, "the reference file ../shared/"+name)
	}
	return path
}

// All tells whether every test must run, as in CI.
func All() bool { return os.Getenv("FLOWRUN_TEST_ALL") != "" }

// Long skips a test that takes seconds, except in CI, so that `go test ./...` stays quick.
func Long(t testing.TB) {
	t.Helper()
	if !All() {
		t.Skip("this test is long; set FLOWRUN_TEST_ALL=1 to run it")
	}
}

// Lacks skips a test for want of something, which in CI is a failure.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if All() {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("this test needs %s", what)
}

// Root is the top of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// List writes numbers as a flow file does.
func List[T int | float64](values []T) string {
	return strings.ReplaceAll(fmt.Sprint(values), " ", ", ")
}

// Listings returns the code blocks in a given language on a page of the checkout. There must be some.
func Listings(t testing.TB, page, language string) (listings []string) {
	t.Helper()
	for _, rest := range strings.Split(string(Read[byte](t, filepath.Join(Root(), page))), "```"+language+"\n")[1:] {
		code, _, _ := strings.Cut(rest, "```")
		listings = append(listings, code)
	}
	if len(listings) == 0 {
		t.Fatalf("%s has no %s", page, language)
	}
	return listings
}

// Panics fails the test unless f panics with a message that matches the pattern.
func Panics(t testing.TB, pattern string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if cause := recover(); cause == nil || !regexp.MustCompile(pattern).MatchString(fmt.Sprint(cause)) {
			t.Errorf("the panic is %v, want %q", cause, pattern)
		}
	}()
	f()
}
