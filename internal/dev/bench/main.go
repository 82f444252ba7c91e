// Command bench runs each benchmark flow and its GNU Radio peer turn about, and prints the median
// ratio of samples a second. Run it from the top of the checkout:
//
//	go run ./internal/dev/bench [-runs 5] [CASE…]
//
// The cases memory, idle, start, chain, isolation, realtime, serial, sweep, scale, soak, page and page_soak have no peer, and run only if named.
// So does fftw, which times our FFT beside FFTW's.
// Without GNU Radio it prints our figures alone.
package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
	"github.com/flowrun-dsp/flowrun/plugins"
)

type benchmark struct{ name, peer string }

var benchmarks = []benchmark{
	{"copy", "copy"}, {"fir", "fir"}, {"fir_complex", "fir_complex"}, {"fft", "fft"}, {"awgn", "awgn"}, {"fading", "fading"},
	{"fm", "fm"},
	{"plugin", "zmq"}, {"psk", "psk"}, {"python", "python"},
}

// timing is what either program reports.
type timing struct {
	Samples float64 `json:"samples"`
	Wall    float64 `json:"wall_s"`
	CPU     float64 `json:"cpu_s"`
	Signal  float64 `json:"signal_s"`
}

type bench struct {
	scratch, flowrun, peers, peer, air, python string
	runs                                       int
}

func main() {
	plugins.ServeIfAsked()
	engine.AddSpareProcessors()
	var s bench
	flag.IntVar(&s.runs, "runs", 5, "runs of each side")
	flag.StringVar(&s.peers, "peers", "../shared/peers", "the folder of the programs that time GNU Radio and IT++")
	flag.StringVar(&s.air, "air", "../shared/air", "the folder of the captures off the air")
	flag.StringVar(&s.python, "python", "/usr/bin/python3", "the Python that has GNU Radio")
	flag.Parse()
	s.runs, s.peer = max(s.runs, 1), filepath.Join(s.peers, "gr_bench.py")
	if err := s.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (s *bench) run(wanted []string) (err error) {
	if s.scratch, err = os.MkdirTemp("", "flowrun-bench"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.scratch)) }()
	s.flowrun = filepath.Join(s.scratch, "flowrun")
	if _, err := output("go", "build", "-o", s.flowrun, "./cmd/flowrun"); err != nil {
		return err
	}
	if _, err := output(s.python, s.peer, "copy", "--samples", "1"); err != nil {
		fmt.Println("GNU Radio or its script is missing, so there are no ratios.")
		s.peer = ""
	}
	cases := map[string]func() error{"memory": s.memory, "idle": s.idle, "sweep": s.sweep, "scale": s.scale, "start": s.start, "chain": s.chain, "isolation": s.isolation, "realtime": s.realTime, "soak": s.soak}
	cases["serial"] = s.serial
	cases["page"] = s.page
	cases["page_soak"] = s.pageSoak
	var all []string
	for _, b := range benchmarks {
		all, cases[b.name] = append(all, b.name), func() error { return s.compare(b) }
	}
	for _, c := range receiverCases {
		all = append(all, c.name)
		cases[c.name] = func() error { return s.receiver(c) }
	}
	all, cases["turbo"] = append(all, "turbo"), s.turbo
	cases["fftw"] = s.fftw
	if len(wanted) == 0 {
		wanted = all
	}
	for _, name := range wanted {
		if cases[name] == nil {
			return fmt.Errorf("there is no case %q; choose from %v", name, slices.Sorted(maps.Keys(cases)))
		}
		if err := cases[name](); err != nil {
			return err
		}
	}
	return nil
}

func output(program string, args ...string) ([]byte, error) {
	text, err := exec.Command(program, args...).Output()
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		err = fmt.Errorf("%s: %w\n%s", program, err, exit.Stderr)
	}
	return text, err
}

func timed(program string, args ...string) (t timing, err error) {
	err = decoded(&t, program, args...)
	return t, err
}

// record saves so many seconds of a flow's own signal, and returns the arguments that receive it.
func (s *bench) record(flow string, seconds float64, settings ...string) ([]string, error) {
	path, args := filepath.Join(s.scratch, "signal"), []string{flow, "--json"}
	for _, setting := range settings {
		args = append(args, "--set="+setting)
	}
	_, err := output(s.flowrun, append(args, fmt.Sprint("--set=duration=", seconds), "--set=save="+path)...)
	return append(args, "--set", "input="+path), err
}

func (s *bench) compare(b benchmark) (err error) {
	args, rate := []string{"bench/" + b.name, "--json"}, 1e6
	switch b.name {
	case "fm":
		rate = 2.4e6
	case "python":
		args = append(args, "--plugin-path=examples/python")
		err = os.Setenv("PYTHONPATH", "python")
	}
	if err != nil {
		return err
	}
	return s.race(b, args, rate)
}

// race runs flowrun and the peer turn about. rate is that of the flow's samples.
func (s *bench) race(b benchmark, args []string, rate float64) error {
	var ours, theirs, byWall, byCPU []float64
	for range s.runs {
		own, err := timed(s.flowrun, args...)
		if err != nil {
			return err
		}
		own.Samples = own.Signal * rate
		if ours = append(ours, own.Samples/own.Wall/1e6); s.peer == "" {
			continue
		}
		peer, err := timed(s.python, s.peer, b.peer)
		if err != nil {
			return err
		}
		theirs = append(theirs, peer.Samples/peer.Wall/1e6)
		byWall, byCPU = append(byWall, own.Samples/peer.Samples*peer.Wall/own.Wall), append(byCPU, own.Samples/peer.Samples*peer.CPU/own.CPU)
	}
	line := fmt.Sprintf("%-14s %7.1f Msample/s", b.name, median(ours))
	if s.peer != "" {
		line += fmt.Sprintf("   GNU Radio %6.1f   ratio %6.2f by wall time (%.2f to %.2f), %6.2f by CPU time",
			median(theirs), median(byWall), slices.Min(byWall), slices.Max(byWall), median(byCPU))
	}
	fmt.Println(line)
	return nil
}

func median(x []float64) float64 {
	slices.Sort(x)
	return (x[(len(x)-1)/2] + x[len(x)/2]) / 2
}
