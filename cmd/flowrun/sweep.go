package main

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/runtime/engine"
	"github.com/flowrun-dsp/flowrun/internal/study/slurm"
	"github.com/flowrun-dsp/flowrun/internal/study/sweep"
)

// sweepFlags holds the flags of `flowrun sweep`.
type sweepFlags struct {
	*settings
	vary, figures   []string
	rule            sweep.Rule
	out, shard      string
	workers, shards int
	slurm           bool
	baseline        string
	stopOn          string
	rerunChanged    bool
	valuesFrom      string
	figuresOrigin   string            // where the figures were written, if not in flags
	ruleOrigins     map[string]string // likewise, by the rule's keys
}

func newSweep(s *settings) *cobra.Command {
	f := &sweepFlags{settings: s, rule: sweep.DefaultRule}
	c := s.forFlow(&cobra.Command{
		Use: "sweep FLOW", Short: "Run a flow over a grid of settings, and plot its figures with their intervals",
		Example: "  flowrun sweep awgn_ber --vary ebn0_db=0:2:10 --vary modulation=qpsk,16qam --out ber\n" +
			"  flowrun sweep hsdpa_rx --vary receiver=rake,grake,sec --baseline receiver=grake --out gain\n" +
			"  flowrun sweep sweeps/grake --out grake --slurm -- --partition=short --time=30",
		RunE: func(c *cobra.Command, args []string) error {
			err := f.run(c, args)
			if errors.Is(err, sweep.ErrNoFigure) {
				return fmt.Errorf("%s%w", f.figuresOrigin, err)
			}
			return err
		},
	})
	oneFlow := c.Args
	c.Args = func(c *cobra.Command, args []string) error {
		if dash := c.ArgsLenAtDash(); dash >= 0 && f.slurm {
			args = args[:dash]
		}
		return oneFlow(c, args)
	}
	flags := c.Flags()
	flags.StringArrayVar(&f.vary, "vary", nil, "`KEY=VALUES`: a list a,b,c, a range start:step:stop, or a folder or pattern of recordings; it replaces the flow's own [sweep.vary]")
	flags.StringVar(&f.out, "out", "", "the `folder` of the trials and results; running again resumes")
	flags.StringArrayVar(&f.figures, "figure", nil, "report only this `BLOCK.KEY`; the first is the one that must converge")
	flags.Int64Var(&f.rule.Errors, "errors", f.rule.Errors, "stop a point at so many errors; 0 for never, as with --stop-on difference")
	flags.Float64Var(&f.rule.Precision, "precision", f.rule.Precision, "or when its interval is within this share of the value; 0 for never")
	flags.IntVar(&f.rule.MinTrials, "min-trials", f.rule.MinTrials, "but not before so many trials")
	flags.IntVar(&f.rule.MaxTrials, "max-trials", f.rule.MaxTrials, "and at the latest after so many")
	flags.StringVar(&f.baseline, "baseline", "", baselineHelp)
	flags.StringVar(&f.stopOn, "stop-on", stopOnValue, "`what` must converge: each point's value, or its difference from the baseline")
	flags.BoolVar(&f.rerunChanged, "rerun-changed", false, "start again the points whose plugin, flow or input has changed, and keep the others' trials")
	flags.IntVar(&f.workers, "workers", 0, "trials at once (default: one a core)")
	flags.StringVar(&f.shard, "shard", "", "run only part `I/N` of the points; then use flowrun sweep merge")
	flags.BoolVar(&f.slurm, "slurm", false, "run the shards as a Slurm job array; what follows -- goes to sbatch")
	flags.IntVar(&f.shards, "shards", 0, "tasks of that array (default: one a point, up to 100)")
	flags.StringVar(&f.valuesFrom, slurm.ValuesFlag, "", "take the varied values from this `file`, as a task of --slurm does")
	flags.Lookup(slurm.ValuesFlag).Hidden = true
	c.AddCommand(newMerge(s))
	return c
}

func newMerge(s *settings) *cobra.Command {
	var baseline string
	c := &cobra.Command{
		Use: "merge FOLDER [FOLDER...]", Short: "Write a sweep's results from its record and those of its shards, into the first folder", Args: cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, args []string) error {
			amend := func(plan *sweep.Plan) (err error) {
				if c.Flags().Changed("baseline") {
					plan.Baseline, err = flaggedBaseline(plan, baseline)
				}
				return err
			}
			merged, err := sweep.Merge(args[0], args[1:], amend, s.options.Log)
			if err != nil {
				return err
			}
			return finishSweep(c, merged, sweep.Whole)
		},
	}
	c.Flags().StringVar(&baseline, "baseline", "", baselineHelp)
	return c
}

func (f *sweepFlags) check() (shard sweep.Shard, err error) {
	shard = sweep.Whole
	if f.shard != "" {
		if _, err := fmt.Sscanf(f.shard+"\n", "%d/%d\n", &shard.I, &shard.N); err != nil || shard.N < 1 || shard.I < 0 || shard.I > shard.N {
			return shard, fmt.Errorf("--shard %s: write I/N, as in 1/3, 2/3 and 3/3", f.shard)
		}
	}
	switch {
	case f.out == "":
		err = errors.New("name a folder for the results with --out")
	case f.workers < 0 || f.workers > 4096 || f.shards < 0:
		err = errors.New("give --workers from 1 to 4096, and --shards of at least 1")
	case f.slurm && (f.shard != "" || f.workers != 0):
		err = errors.New("--slurm makes its own shards and workers; use --shards N, and after -- give sbatch --cpus-per-task")
	case !f.slurm && f.shards != 0:
		err = errors.New("--shards is for --slurm; to run one part by hand, use --shard I/N")
	}
	return shard, err
}

func (f *sweepFlags) run(c *cobra.Command, args []string) error {
	shard, err := f.check()
	if err != nil {
		return err
	}
	flow, plan, err := f.plan(c, args[0])
	if err != nil {
		return err
	}
	open := sweep.Open
	if f.rerunChanged {
		open = sweep.Reopen
	}
	s, err := open(c.Context(), flow, f.options, plan, f.out)
	switch {
	case c.Context().Err() != nil:
		return errInterrupted
	case errors.As(err, new(*catalog.StartError)):
		return failure{err}
	case err != nil:
		return err
	}
	defer s.Close()
	workers := cmp.Or(f.workers, runtime.GOMAXPROCS(0))
	engine.AddSpareProcessors()
	if f.slurm {
		dieOnHangUp()
		const mostShards = 100
		workers = min(cmp.Or(f.shards, mostShards), s.MostShards())
	}
	stop := f.console.showLive(func(rows int) string { return liveTable(s, shard, workers, rows) })
	if f.slurm {
		err = (&slurm.Array{Sweep: s, Shards: workers, Command: f.command(c, args[0]), Options: args[1:], Log: f.options.Log}).Run(c.Context())
	} else {
		err = s.Run(c.Context(), shard, workers)
	}
	stop()
	if err != nil {
		return failure{err}
	}
	return finishSweep(c, s, shard)
}

func finishSweep(c *cobra.Command, s *sweep.Sweep, shard sweep.Shard) (err error) {
	last := fmt.Sprintf("%s has results.csv, report.html and the plots", s.Folder)
	if s.Baseline != nil {
		last = fmt.Sprintf("%s has results.csv, differences.csv, report.html and the plots", s.Folder)
	}
	switch {
	case c.Context().Err() != nil:
		last, err = "interrupted; the same command goes on from here", errInterrupted
	case shard.N > 1:
		last = fmt.Sprintf("when every shard is done: flowrun sweep merge %s", s.Folder)
	default:
		if err := s.Write(); err != nil {
			return failure{err}
		}
	}
	lines := tableLines(s.Table(shard))
	if differences := s.Differences(shard); len(differences.Rows) > 0 {
		lines = slices.Concat(lines, []string{""}, tableLines(differences))
	}
	if printing := printTable(c.OutOrStdout(), append(lines, last)); printing != nil {
		return failure{printing}
	}
	return err
}
