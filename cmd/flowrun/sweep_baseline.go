package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/study/sweep"
)

const baselineHelp = "compare each point with the one that has `KEY=VALUE`, trial by trial, in differences.csv"

// The values of --stop-on.
const (
	stopOnValue      = "value"
	stopOnDifference = "difference"
)

// flaggedBaseline reads --baseline. The empty text asks for none.
func flaggedBaseline(plan *sweep.Plan, text string) (baseline *sweep.Baseline, err error) {
	if text == "" {
		return baseline, nil
	}
	if baseline, err = plan.FindBaseline(text); err != nil {
		return nil, fmt.Errorf("--baseline %s: %w", text, err)
	}
	return baseline, nil
}

// takeBaseline gives the plan the flag's baseline, or else the table's, and tells the rule whether to look at it.
func (f *sweepFlags) takeBaseline(c *cobra.Command, plan *sweep.Plan, table flowfile.Sweep) (err error) {
	if c.Flags().Changed("baseline") {
		plan.Baseline, err = flaggedBaseline(plan, f.baseline)
	} else if table.Baseline != "" {
		plan.Baseline, err = f.writtenBaseline(plan, table)
	}
	if err != nil {
		return err
	}
	origin := f.ruleOrigins["stop_on"] // empty for the flag
	switch {
	case f.stopOn == stopOnValue:
	case f.stopOn != stopOnDifference:
		return fmt.Errorf("%s: give %s or %s, not %q", cmp.Or(origin, "--stop-on"), stopOnValue, stopOnDifference, f.stopOn)
	case plan.Baseline != nil:
		plan.Rule.Baseline = plan.Baseline
		if !c.Flags().Changed("errors") { // a count of errors says nothing of how well a difference is known
			plan.Rule.Errors = 0
		}
	case origin == "" || table.Baseline == "": // otherwise it went with the table's baseline
		return fmt.Errorf("%s: a difference needs a baseline; add --baseline KEY=VALUE", cmp.Or(origin, "--stop-on"))
	}
	return nil
}

// writtenBaseline reads the table's baseline. It lapses if flags have replaced the values that it was written for.
func (f *sweepFlags) writtenBaseline(plan *sweep.Plan, table flowfile.Sweep) (*sweep.Baseline, error) {
	baseline, err := plan.FindBaseline(table.Baseline)
	overridden := f.vary != nil || slices.ContainsFunc(table.Vary, func(v flowfile.Setting) bool {
		_, fixed := f.options.Set[v.Key]
		return fixed
	})
	switch {
	case err == nil:
	case !overridden:
		return nil, table.BaselineAt.Errorf("baseline: %w", err)
	case !errors.Is(err, sweep.ErrNotVaried):
		f.options.Log.Info().Msgf("the values leave nothing to compare with the table's baseline, %s; --baseline names another", table.Baseline)
	}
	return baseline, nil
}
