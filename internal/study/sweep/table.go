package sweep

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// Row is the standing of one point, or of its difference from its baseline.
type Row struct {
	Values    values
	Trials    int
	Stop      string              // why it has ended: "met", "limit" or "unseeded"; empty until then
	Estimates map[string]Estimate // by figure

	identical map[string]bool // the figures whose difference was zero in every trial
}

// Table is the standing of a whole sweep.
type Table struct {
	Keys     []string
	Figures  []string  // those to report, the rule's first
	Baseline *Baseline // nil unless the rows are differences
	Rows     []Row
}

// Table returns a shard's points as they stand.
func (s *Sweep) Table(shard Shard) Table {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := Table{Keys: s.keys(), Figures: s.figuresOf(shard)}
	for _, p := range s.pointsOf(shard) {
		row := Row{Values: p.values, Trials: p.trials, Stop: p.stop(), Estimates: map[string]Estimate{}}
		for name, m := range p.tally {
			if s.reports(name) {
				row.Estimates[name] = m.estimate()
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// Differences returns the pairs that lie within a shard, as they stand. Without a baseline there are none.
func (s *Sweep) Differences(shard Shard) Table {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := Table{Keys: s.keys(), Figures: s.figuresOf(shard), Baseline: s.Baseline}
	within := map[*point]bool{}
	for _, p := range s.pointsOf(shard) {
		within[p] = true
	}
	for _, pair := range s.pairs {
		if !within[pair.point] || !within[pair.baseline] {
			continue
		}
		pair.catchUp()
		row := Row{Values: pair.values, Trials: pair.trials, Stop: pair.stop(), Estimates: map[string]Estimate{}, identical: map[string]bool{}}
		for name, m := range pair.sums {
			row.Estimates[name] = m.estimate(s.Rule.inflation)
			row.identical[name] = m.isZero()
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s *Sweep) figuresOf(shard Shard) []string {
	if len(s.Figures) > 0 {
		return s.Figures
	}
	return anyTally(s.pointsOf(shard)).names()
}

// anyTally has each figure that any of the points gives. Only its names mean anything.
func anyTally(points []*point) tally {
	all := tally{}
	for _, p := range points {
		maps.Copy(all, p.tally)
	}
	return all
}

func (p *point) stop() string {
	switch {
	case !p.done:
		return ""
	case p.unseeded:
		return "unseeded"
	case p.shortfall <= 1:
		return "met"
	}
	return "limit"
}

// stop is that of the point which bounds the pair's trials.
func (pair *pair) stop() string {
	p, base := pair.point, pair.baseline
	switch {
	case !p.done || !base.done:
		return ""
	case p.unseeded:
		return base.stop()
	case base.unseeded || p.trials <= base.trials:
		return p.stop()
	}
	return base.stop()
}

// Headlines lists the figures to plot: those that the plan names, or else the error rates, SINRs and throughputs.
func (s *Sweep) Headlines(t Table) []string {
	if len(s.Figures) > 0 || len(t.Figures) == 0 {
		return t.Figures
	}
	return append(t.Figures[:1:1], slices.DeleteFunc(slices.Clone(t.Figures[1:]), func(figure string) bool { return rank(figure) == len(headlineKeys) })...)
}

var stopNotes = map[string]string{"": "unfinished", "limit": "at its limit", "unseeded": "nothing random"}

// Cells words a figure of each row for a person, under a heading.
func (t Table) Cells(figure string) [][]string {
	heading := []string{"trials", figure, "95% interval", "errors", ""}
	word := Row.valueCells
	if t.Baseline != nil {
		heading = []string{"pairs", figure + " less that of " + t.Baseline.String(), "95% interval", ""}
		word = Row.differenceCells
	}
	cells := [][]string{slices.Concat(t.Keys, heading)}
	for _, row := range t.Rows {
		cells = append(cells, slices.Concat(row.Values.shown("-"), []string{row.trialsCell(figure)}, word(row, figure)))
	}
	return cells
}

func (row Row) trialsCell(figure string) string {
	if e, ok := row.Estimates[figure]; ok && e.Trials < row.Trials {
		return fmt.Sprintf("%d of %d", e.Trials, row.Trials)
	}
	return fmt.Sprint(row.Trials)
}

func (row Row) valueCells(figure string) []string {
	e, ok := row.Estimates[figure]
	if !ok {
		return []string{"-", "", "", stopNotes[row.Stop]}
	}
	var errors string
	if e.Total > 0 {
		errors = fmt.Sprintf("%.0f of %.0f", e.Errors, e.Total)
	}
	if e.IsBound() && !math.IsNaN(e.High) {
		return []string{fmt.Sprintf("< %.2g", e.High), "", errors, stopNotes[row.Stop]}
	}
	return []string{brief(e.Value), e.interval(), errors, stopNotes[row.Stop]}
}

func (row Row) differenceCells(figure string) []string {
	note := stopNotes[row.Stop]
	e, ok := row.Estimates[figure]
	if !ok {
		return []string{"-", "", note}
	}
	if row.identical[figure] && row.Trials > 1 && row.Stop != "" {
		note = "the same in every trial"
	}
	value := brief(e.Value)
	if e.Value > 0 {
		value = "+" + value
	}
	return []string{value, e.interval(), note}
}

func (e Estimate) interval() string {
	if math.IsNaN(e.Low) {
		return ""
	}
	return brief(e.Low) + " to " + brief(e.High)
}

// TimeLeft guesses how long one worker would still need for a shard. It is 0 until a trial has finished.
func (s *Sweep) TimeLeft(shard Shard) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	var left, usual float64
	for _, p := range s.pointsOf(shard) {
		if p.trials > 0 {
			usual = p.seconds / float64(p.trials+len(p.waiting))
		}
		if needed := max(float64(p.trials)*p.shortfall, float64(s.Rule.MinTrials)); !p.done {
			left += usual * max(min(needed, float64(s.Rule.MaxTrials))-float64(p.trials), 1)
		}
	}
	return time.Duration(min(left, 1e9) * float64(time.Second))
}

// brief gives four digits, and no exponent to a number as large as a throughput.
func brief(x float64) string {
	if size := math.Abs(x); size >= 1e3 && size < 1e9 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.4g", x)
}
