package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/study/sweep"
)

// plan lays the flags over the file's [sweep] table, and returns the flow to run.
func (f *sweepFlags) plan(c *cobra.Command, name string) (flow string, plan sweep.Plan, err error) {
	source, err := flowfile.Locate(name, flows.FS)
	if err != nil {
		return "", plan, fmt.Errorf("%w%s", err, nearCommand(c, name))
	}
	file, err := flowfile.Read(source)
	if err != nil {
		return "", plan, err
	}
	table, flow := file.Sweep, cmp.Or(file.Sweep.Flow, name)
	if _, err := flowfile.Locate(flow, flows.FS); err != nil {
		return "", plan, table.FlowAt.Errorf("%w", err)
	}
	if err := f.takeRule(c, table.Rule); err != nil {
		return "", plan, err
	}
	plan = sweep.Plan{Flow: flowfile.Source{Path: flow}.Name(), Seed: f.options.Seed, Set: map[string]string{}, Figures: f.figures, Rule: f.rule}
	if plan.Figures == nil {
		plan.Figures = table.Figures
		f.figuresOrigin = table.FiguresAt.String() + ": "
	}
	origins := map[string]string{}
	f.options.Origins = origins
	if plan.Vary, err = f.axes(flow, table); err != nil {
		return "", plan, err
	}
	for _, v := range table.Set {
		_, fixed := f.options.Set[v.Key]
		varied := slices.ContainsFunc(plan.Vary, func(axis sweep.Axis) bool { return axis.Key == v.Key })
		if !fixed && !varied {
			origins[v.Key] = fmt.Sprintf("%v: set.%s", v.At, v.Key)
			plan.Set[v.Key] = v.Text
		}
	}
	maps.Copy(plan.Set, f.options.Set)
	err = f.takeBaseline(c, &plan, table)
	return flow, plan, err
}

// takeRule fills in the parts of the stopping rule that no flag gives, and checks it.
func (f *sweepFlags) takeRule(c *cobra.Command, written []flowfile.Setting) error {
	flagOf := strings.NewReplacer("_", "-").Replace
	f.ruleOrigins = map[string]string{}
	for _, rule := range written {
		if c.Flags().Changed(flagOf(rule.Key)) {
			continue
		}
		f.ruleOrigins[rule.Key] = fmt.Sprintf("%v: %s", rule.At, rule.Key)
		if c.Flags().Set(flagOf(rule.Key), rule.Text) != nil {
			return rule.At.Errorf("%s cannot be %s; give a plain number", rule.Key, rule.Text)
		}
	}
	key, fix := f.rule.Fault()
	if key == "" && c.Flags().Changed("min-trials") && f.rule.MinTrials > f.rule.MaxTrials {
		key = "min_trials"
		fix = fmt.Sprintf("at least %d trials are asked for, and at most %d; raise --max-trials", f.rule.MinTrials, f.rule.MaxTrials)
	}
	if key == "" {
		return nil
	}
	return fmt.Errorf("%s: %s", cmp.Or(f.ruleOrigins[key], "--"+flagOf(key)), fix)
}

// command returns the arguments with which another process runs the same sweep.
func (f *sweepFlags) command(c *cobra.Command, flow string) []string {
	// The follower has set aside what has changed. A task that finds more, as on a node with another plugin, must refuse.
	ownFlags := []string{"slurm", "shards", "rerun-changed"}
	words := []string{"sweep", flow}
	c.Flags().Visit(func(flag *pflag.Flag) {
		if slices.Contains(ownFlags, flag.Name) || flag.Name == "stop-on" && f.ruleOrigins["stop_on"] != "" { // the task reads the table too
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			words = append(words, "--"+flag.Name+"="+value)
		}
	})
	return words
}
