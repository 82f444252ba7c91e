// Package slurm runs a sweep's shards as a job array, through Slurm's own commands.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/outfile"
	"github.com/flowrun-dsp/flowrun/internal/sweep"
)

// Array says how to run a sweep on Slurm.
type Array struct {
	Sweep   *sweep.Sweep
	Shards  int
	Command []string // the arguments of flowrun that run the whole sweep
	Options []string // the user's own, for sbatch
	Log     zerolog.Logger

	folder   string
	jobs     []string
	throttle string // such as "%4"
}

const (
	// mostAttempts is how often a shard may end with no trial to show for it.
	mostAttempts = 3
	// The queue is asked at first often, and then ever more rarely, to spare a busy controller.
	firstPoll, lastPoll = 500 * time.Millisecond, 15 * time.Second
)

// Run submits the unfinished shards, and submits again any that leaves the queue unfinished. When it gives up, or ctx ends, it cancels the rest.
func (a *Array) Run(ctx context.Context) (err error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("there is no sbatch on the PATH; run this where Slurm's commands are, or leave out --slurm")
	}
	for _, option := range a.Options {
		if limit, ok := strings.CutPrefix(option, "--array=%"); ok {
			a.throttle = "%" + limit
		} else if strings.HasPrefix(option, "--array") || strings.HasPrefix(option, "-a") {
			return errors.New("the array's tasks come from --shards; to limit how many run at once, give sbatch --array=%N")
		}
	}
	a.Options = slices.DeleteFunc(slices.Clone(a.Options), func(option string) bool { return strings.HasPrefix(option, "--array") })
	if err := a.prepare(); err != nil {
		return err
	}
	defer func() {
		if len(a.jobs) > 0 && (err != nil || ctx.Err() != nil) {
			_, _ = command(context.Background(), "scancel", a.jobs...) // some will have ended already
		}
	}()
	attempts, trialsBefore, live := make([]int, a.Shards), make([]int, a.Shards), a.adoptJobs(ctx)
	for poll := firstPoll; ; poll = min(poll*21/20, lastPoll) {
		if err := a.Sweep.Refresh(); err != nil {
			return err
		}
		var lost []string
		for i := range a.Shards {
			unfinished, trials := a.Sweep.Standing(sweep.Shard{I: i, N: a.Shards})
			if unfinished == 0 || live[i] {
				continue
			}
			if attempts[i]++; trials > trialsBefore[i] {
				attempts[i], trialsBefore[i] = 1, trials
			}
			if attempts[i] > mostAttempts {
				return fmt.Errorf("shard %d ended %d times with no trial done%s", i, mostAttempts, a.lastWords(i))
			}
			lost, live[i] = append(lost, strconv.Itoa(i)), true
		}
		if unfinished, _ := a.Sweep.Standing(sweep.Whole); unfinished == 0 {
			return nil
		}
		if err := a.submit(lost); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(poll):
		}
		if now, err := a.queued(ctx); err == nil {
			live = now
		} else if ctx.Err() == nil {
			a.Log.Warn().Msgf("%v; trying again", err)
		}
	}
}

// adoptJobs takes over the tasks of a follower that was cut off, and returns those that are still in the queue.
func (a *Array) adoptJobs(ctx context.Context) map[int]bool {
	text, _ := os.ReadFile(a.jobsFile()) // usually there is none
	if a.jobs = strings.Fields(string(text)); len(a.jobs) > 0 {
		if live, err := a.queued(ctx); err == nil && len(live) > 0 {
			a.Log.Info().Msgf("following job %s again", strings.Join(a.jobs, ", "))
			return live
		}
	}
	a.jobs = nil
	return map[int]bool{}
}

func (a *Array) jobsFile() string {
	return filepath.Join(a.folder, fmt.Sprintf("jobs-of-%d", a.Shards))
}

// prepare writes the job's script beside a copy of this program, since the nodes may not see the original, and it may be rebuilt meanwhile.
func (a *Array) prepare() error {
	here, errHere := os.Getwd()
	own, errOwn := os.Executable()
	folder, errFolder := filepath.Abs(filepath.Join(a.Sweep.Folder, "slurm"))
	if err := errors.Join(errHere, errOwn, errFolder); err != nil {
		return err
	}
	a.folder = folder
	program, err := os.ReadFile(own)
	if err = errors.Join(err, os.MkdirAll(folder, 0o777)); err != nil {
		return err
	}
	copied := filepath.Join(folder, "flowrun")
	if err := outfile.Replace(copied, program); err != nil {
		return err
	}
	return errors.Join(os.Chmod(copied, 0o755), outfile.Replace(filepath.Join(folder, "job.sh"), []byte(Script(here, append([]string{copied}, a.Command...), a.Shards))))
}

// Script returns the batch script that runs a command in a folder, as one of so many shards. Slurm reads no directive after the first command.
func Script(folder string, command []string, shards int) string {
	quote := func(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }
	text := "#!/bin/sh\nset -e\ncd " + quote(folder) + "\nexec"
	for _, word := range command {
		text += " " + quote(word)
	}
	return text + fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d" --workers "${SLURM_CPUS_PER_TASK:-1}"`+"\n", shards)
}

func (a *Array) submit(shards []string) error {
	if len(shards) == 0 {
		return nil
	}
	arguments := append([]string{"--job-name=flowrun", "--output=" + filepath.Join(strings.ReplaceAll(a.folder, "%", "%%"), "%a.log"), "--open-mode=append"}, a.Options...)
	answer, err := command(context.Background(), "sbatch", append(arguments, "--parsable", "--chdir="+a.folder, "--array="+strings.Join(shards, ",")+a.throttle, filepath.Join(a.folder, "job.sh"))...)
	if err != nil {
		return err
	}
	lines := strings.Fields("? " + answer)
	job, _, _ := strings.Cut(lines[len(lines)-1], ";")
	if _, err := strconv.Atoi(job); err != nil {
		return fmt.Errorf("sbatch answered %q, which is no job number; check its options", answer)
	}
	if a.jobs = append(a.jobs, job); len(a.jobs) == 1 {
		a.Log.Info().Msgf("submitted %d shards as job %s", len(shards), job)
	} else {
		a.Log.Warn().Msgf("shard %s left the queue unfinished; submitted again as job %s", strings.Join(shards, ", "), job)
	}
	return outfile.Replace(a.jobsFile(), []byte(strings.Join(a.jobs, "\n")))
}

// queued returns the shards that wait or run.
func (a *Array) queued(ctx context.Context) (map[int]bool, error) {
	answer, err := command(ctx, "squeue", "--noheader", "--array", "--format=%K", "--me", "--jobs="+strings.Join(a.jobs, ","))
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") { // which is its answer once it has forgotten the job
		return nil, err
	}
	live := map[int]bool{}
	for word := range strings.FieldsSeq(answer) {
		if shard, err := strconv.Atoi(word); err == nil {
			live[shard] = true
		}
	}
	return live, nil
}

func (a *Array) lastWords(shard int) string {
	const most = 1000
	path := filepath.Join(a.folder, fmt.Sprint(shard, ".log"))
	text, err := os.ReadFile(path)
	if err != nil {
		return "; read its log, and check that the nodes can see " + a.folder
	}
	return fmt.Sprintf("; %s ends:\n%s", path, strings.TrimSpace(string(text[max(len(text)-most, 0):])))
}

func command(ctx context.Context, program string, arguments ...string) (string, error) {
	answer, err := exec.CommandContext(ctx, program, arguments...).Output()
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		err = fmt.Errorf("%s failed: %s", program, strings.TrimSpace(string(exit.Stderr)))
	}
	return string(answer), err
}
