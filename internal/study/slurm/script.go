package slurm

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/study/sweep"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// ValuesFlag is the flag with which a task is given a file of [sweep.WriteAxes].
const ValuesFlag = "values-from"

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
	// The tasks are given the values, since a folder of recordings may change while they wait.
	values := filepath.Join(folder, "values.json")
	if err := sweep.WriteAxes(values, a.Sweep.Vary); err != nil {
		return err
	}
	script := Script(here, slices.Concat([]string{copied}, a.Command, []string{"--" + ValuesFlag + "=" + values}), a.Shards)
	return errors.Join(os.Chmod(copied, 0o755), outfile.Replace(filepath.Join(folder, "job.sh"), []byte(script)))
}

// Script returns the batch script that runs a command in a folder, as one of so many shards. Slurm reads no directive after the first command.
func Script(folder string, command []string, shards int) string {
	script := "#!/bin/sh\nset -e\ncd " + text.ShellWord(folder) + "\nexec"
	for _, word := range command {
		script += " " + text.ShellWord(word)
	}
	return script + fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d" --workers "${SLURM_CPUS_PER_TASK:-1}"`+"\n", shards)
}
