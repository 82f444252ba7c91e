package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

// scratch holds what is built: flowrun, the installed plugin and the driver.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "soapy"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // it is temporary
	m.Run()
}

var buildAll = sync.OnceValue(func() error {
	program := filepath.Join(scratch, "flowrun")
	for _, folder := range []string{"empty", "drivers"} {
		if err := os.Mkdir(filepath.Join(scratch, folder), 0o700); err != nil {
			return err
		}
	}
	for _, command := range [][]string{
		{"go", "build", "-C", flowtest.Root(), "-o", program, "./cmd/flowrun"},
		{program, "plugin", "install", "soapy", "--dir", filepath.Join(scratch, "plugins")},
		{"g++", "-std=c++17", "-O1", "-shared", "-fPIC", "-o", filepath.Join(scratch, "drivers", "replay.so"), "testdata/replay.cpp", "-lSoapySDR"},
	} {
		if output, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w\n%s", command, err, output)
		}
	}
	return nil
})

// flowrun returns a command for which SoapySDR has our driver and no other, so nothing searches USB or a network.
func flowrun(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	if _, err := exec.LookPath("g++"); err != nil {
		flowtest.Lacks(t, "g++")
	}
	flowtest.Must(t, buildAll())
	command := exec.CommandContext(t.Context(), filepath.Join(scratch, "flowrun"), args...)
	command.Dir = t.TempDir()
	command.Env = []string{
		"SOAPY_SDR_ROOT=" + filepath.Join(scratch, "empty"),
		"SOAPY_SDR_PLUGIN_PATH=" + filepath.Join(scratch, "drivers"),
		"FLOWRUN_PLUGIN_PATH=" + filepath.Join(scratch, "plugins"),
	}
	return command
}

// outcome is how a command ended.
type outcome struct {
	status      int
	output, log string
}

func run(t *testing.T, command *exec.Cmd) outcome {
	t.Helper()
	var log bytes.Buffer
	command.Stderr = &log
	output, err := command.Output()
	if command.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{command.ProcessState.ExitCode(), string(output), log.String()}
}

// expect fails the test unless the status is right, and the log has every text.
func (o outcome) expect(t *testing.T, status int, texts ...string) {
	t.Helper()
	if o.status != status {
		t.Fatalf("the exit status is %d, want %d:\n%s", o.status, status, o.log)
	}
	for _, text := range texts {
		if !strings.Contains(o.log, text) {
			t.Errorf("the log lacks %q:\n%s", text, o.log)
		}
	}
}

type counts struct {
	Items, Gaps, Lost int
	Uncounted         int `json:"uncounted_gaps"`
}

func resultOf[T any](t *testing.T, o outcome, block string) (result T) {
	t.Helper()
	var report struct{ Results map[string]json.RawMessage }
	flowtest.Must(t, json.Unmarshal([]byte(o.output), &report))
	flowtest.Must(t, json.Unmarshal(report.Results[block], &result))
	return result
}

// played is what the driver plays, over and over.
var played = func() []complex64 {
	random := rand.New(rand.NewPCG(1, 1))
	samples := make([]complex64, 50_021)
	for i := range samples {
		samples[i] = complex(float32(int16(random.Uint32())), float32(int16(random.Uint32()))) / 32768
	}
	return samples
}()

// record returns a command that saves 0.05 s of the driver's samples as out.sigmf-data. The arguments go to the driver, and the settings to the block.
func record(t *testing.T, arguments, settings string) *exec.Cmd {
	t.Helper()
	flow := flowtest.Write(t, `connections = ["radio -> out"]
		blocks.radio = { type = "soapy.source", frequency_hz = 1e8, sample_rate = 3.84e6, duration = 0.05 }
		blocks.out = { type = "file.sink", path = "out.sigmf-meta" }`)
	args := []string{flow, "--json", "--set", "radio.address=soapy://driver=replay,file=played," + arguments}
	for setting := range strings.FieldsSeq(settings) {
		args = append(args, "--set", "radio."+setting)
	}
	command := flowrun(t, args...)
	command.Dir = filepath.Dir(flow)
	var stored []byte
	for _, sample := range played {
		stored = binary.LittleEndian.AppendUint16(stored, uint16(int16(real(sample)*32768)))
		stored = binary.LittleEndian.AppendUint16(stored, uint16(int16(imag(sample)*32768)))
	}
	flowtest.Must(t, os.WriteFile(filepath.Join(command.Dir, "played"), stored, 0o600))
	return command
}

// capture is a stretch of a SigMF recording.
type capture struct {
	Start       int     `json:"core:sample_start"`
	Place       int     `json:"core:global_index"`
	FrequencyHz float64 `json:"core:frequency"`
	Time        string  `json:"core:datetime"`
}

func recorded(t *testing.T, command *exec.Cmd) ([]complex64, []capture) {
	t.Helper()
	var meta struct{ Captures []capture }
	flowtest.Must(t, json.Unmarshal(flowtest.Read[byte](t, filepath.Join(command.Dir, "out.sigmf-meta")), &meta))
	return flowtest.Read[complex64](t, filepath.Join(command.Dir, "out.sigmf-data")), meta.Captures
}
