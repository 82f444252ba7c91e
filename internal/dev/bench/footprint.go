package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
)

// memory prints the peak resident memory of mimo_rx and its plugins, on a recording and on one
// ten times as long. It adds up each process's own peak, so a shared ring counts once for every
// mapping of it, and the true figure is lower.
func (s *bench) memory() error {
	for _, seconds := range []int{2, 20} {
		args, err := s.record("mimo_rx", float64(seconds))
		if err != nil {
			return err
		}
		peaks, shared := map[string]float64{}, 0.0
		err = watch(exec.Command(s.flowrun, args...), 20*time.Millisecond, func(pids []string) {
			for _, pid := range pids {
				peaks[pid] = max(peaks[pid], megabytes(pid, "status", "VmHWM:"))
			}
			shared = max(shared, proportionalSet(pids))
		})
		if err != nil {
			return err
		}
		fmt.Printf("memory, %2d s   %.0f MB; %.0f MB if shared pages count for each mapping in each of %d processes\n",
			seconds, shared, floats.Sum(slices.Collect(maps.Values(peaks))), len(peaks))
	}
	return nil
}

// watch runs a command, and every so often looks at its process and that one's children.
func watch(command *exec.Cmd, every time.Duration, look func(pids []string)) error {
	if err := command.Start(); err != nil {
		return err
	}
	ended := make(chan error)
	go func() { ended <- command.Wait() }()
	for {
		select {
		case err := <-ended:
			return err
		case <-time.After(every):
			look(family(command.Process.Pid))
		}
	}
}

func proportionalSet(pids []string) (sum float64) {
	for _, pid := range pids {
		sum += megabytes(pid, "smaps_rollup", "Pss:")
	}
	return sum
}

// family lists a process and its children, from Linux's /proc.
func family(pid int) []string {
	pids := []string{strconv.Itoa(pid)}
	folders, _ := filepath.Glob("/proc/[0-9]*")
	for _, folder := range folders {
		if field(filepath.Base(folder), "status", "PPid:") == float64(pid) {
			pids = append(pids, filepath.Base(folder))
		}
	}
	return pids
}

// descendants is family, through every generation.
func descendants(pid int) []string {
	pids := family(pid)
	all := pids[:1:1]
	for _, child := range pids[1:] {
		number, _ := strconv.Atoi(child)
		all = append(all, descendants(number)...)
	}
	return all
}

// cpuSeconds is what the threads of some processes have used.
func cpuSeconds(pids []string) (seconds float64) {
	for _, pid := range pids {
		threads, _ := filepath.Glob(filepath.Join("/proc", pid, "task", "*", "schedstat"))
		for _, thread := range threads {
			var nanoseconds float64
			text, _ := os.ReadFile(thread) // one that has ended counts for nothing
			_, _ = fmt.Sscan(string(text), &nanoseconds)
			seconds += nanoseconds / 1e9
		}
	}
	return seconds
}

func megabytes(pid, file, key string) float64 { return field(pid, file, key) * 1024 / 1e6 }

// field is 0 for a process that has ended.
func field(pid, file, key string) (value float64) {
	text, _ := os.ReadFile(filepath.Join("/proc", pid, file))
	if _, rest, found := strings.Cut(string(text), "\n"+key); found {
		_, _ = fmt.Sscan(rest, &value)
	}
	return value
}

// idle prints the share of a core that a graph uses while it waits for one item a second.
func (s *bench) idle() error {
	t, err := timed(s.flowrun, "bench/idle", "--json")
	if err == nil {
		fmt.Printf("idle         %.2f%% of a core over %.0f s, start-up and plugins included\n", 100*t.CPU/t.Wall, t.Wall)
	}
	return err
}
