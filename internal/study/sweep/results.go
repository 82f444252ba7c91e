package sweep

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/study/report"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// The files of the results. A figure's own plot never has a hyphen in its name.
const (
	resultsFile      = "results.csv"
	reportFile       = "report.html"
	plotEnding       = ".svg"
	differencesFile  = "differences.csv"
	differenceEnding = "-difference.svg"
)

// Write puts results.csv, any differences.csv, the plots and report.html in the folder. Every point must be finished.
func (s *Sweep) Write() error {
	if err := cmp.Or(s.checkFinished(), s.checkStillOurs(), s.checkFigures()); err != nil {
		return err
	}
	results, differences := s.Table(Whole), s.Differences(Whole)
	s.warnOfMissing(results)
	if err := outfile.Replace(filepath.Join(s.Folder, resultsFile), results.csv()); err != nil {
		return err
	}
	tables := []Table{results}
	if s.Baseline != nil {
		tables = append(tables, differences)
		if err := outfile.Replace(filepath.Join(s.Folder, differencesFile), differences.csv()); err != nil {
			return err
		}
	}
	page := report.Page{Title: "Sweep of " + s.Flow, Lead: s.describe()}
	for _, figure := range s.Headlines(results) {
		for _, t := range tables {
			section, err := s.writePlot(t, figure)
			if err != nil {
				return err
			}
			page.Sections = append(page.Sections, section)
		}
	}
	html, err := page.HTML()
	if err != nil {
		return err
	}
	return outfile.Replace(filepath.Join(s.Folder, reportFile), html)
}

func (s *Sweep) checkFinished() error {
	for number, g := range s.groups {
		if first := slices.IndexFunc(g.points, func(p *point) bool { return !p.done }); first >= 0 {
			unfinished, _ := s.Standing(Whole)
			return fmt.Errorf("%s unfinished, of %d, first %s; run the sweep again, or if it ran in N shards, shard %d modulo N and any others, and merge again",
				text.Count(unfinished, "point is", "points are"), len(s.points), s.name(g.points[first].values), number)
		}
	}
	return nil
}

// writePlot writes a figure's plot, and returns its part of the report.
func (s *Sweep) writePlot(t Table, figure string) (report.Section, error) {
	title, ending := figure, plotEnding
	if t.Baseline != nil {
		title += " less that of " + t.Baseline.String()
		ending = differenceEnding
	}
	svg, err := s.chart(t, figure).SVG()
	if err == nil {
		err = outfile.Replace(filepath.Join(s.Folder, plotFile(figure, ending)), svg)
	}
	return report.Section{Title: title, Pictures: []report.Picture{{Title: title, SVG: svg}}, Table: t.Cells(figure)}, err
}

func (s *Sweep) removeDifferences() error {
	files, err := os.ReadDir(s.Folder)
	for _, file := range files {
		if file.Name() == differencesFile || strings.HasSuffix(file.Name(), differenceEnding) {
			err = errors.Join(err, os.Remove(filepath.Join(s.Folder, file.Name())))
		}
	}
	return err
}

// removeResults takes away all that Write wrote, and leaves the user's own files.
func (s *Sweep) removeResults() error {
	names := []string{reportFile, resultsFile}
	table, _ := os.ReadFile(filepath.Join(s.Folder, resultsFile)) // without it there are no plots
	rows, _ := csv.NewReader(bytes.NewReader(table)).ReadAll()
	for i, row := range rows {
		if column := len(row) - len(figureColumns); i > 0 && column >= 0 {
			names = append(names, plotFile(row[column], plotEnding))
		}
	}
	slices.Sort(names)
	err := s.removeDifferences()
	for _, name := range slices.Compact(names) {
		if failure := os.Remove(filepath.Join(s.Folder, name)); !errors.Is(failure, fs.ErrNotExist) {
			err = errors.Join(err, failure)
		}
	}
	return err
}

var unsafeInName = regexp.MustCompile(`[^\w.]`)

func plotFile(figure, ending string) string {
	return unsafeInName.ReplaceAllString(figure, "_") + ending
}

func (s *Sweep) describe() []string {
	var settings, rules []string
	for key, value := range s.Set {
		settings = append(settings, key+"="+value)
	}
	slices.Sort(settings)
	if s.Rule.Errors > 0 {
		rules = append(rules, text.Count(s.Rule.Errors, "error", "errors"))
	}
	if s.Rule.Precision > 0 {
		rules = append(rules, fmt.Sprintf("an interval within ±%.3g%%", 100*s.Rule.Precision))
	}
	lead := []string{
		strings.Join(append([]string{fmt.Sprintf("Seed %d", s.Seed)}, settings...), ", ") + ".",
		fmt.Sprintf("After %d trials a point stops at %s. Intervals are 95%%, from the spread between trials. A downward arrow is an upper bound, where there was no error.",
			min(s.Rule.MinTrials, s.Rule.MaxTrials), strings.Join(append(rules, fmt.Sprintf("%d trials", s.Rule.MaxTrials)), ", or ")),
	}
	if s.Rule.Baseline != nil {
		lead = append(lead, fmt.Sprintf("That rule looks at the differences from %v.", s.Rule.Baseline))
	}
	if s.Baseline != nil {
		lead = append(lead, fmt.Sprintf("A difference is a point less its baseline, %v, trial by trial over the seeds that both had.", s.Baseline))
	}
	return lead
}

// figureColumns follow the keys.
var figureColumns = []string{"figure", "value", "low", "high"}

func (t Table) csv() []byte {
	var text bytes.Buffer
	records := [][]string{slices.Concat(t.Keys, figureColumns)}
	for _, row := range t.Rows {
		for _, figure := range t.Figures {
			if e, ok := row.Estimates[figure]; ok {
				records = append(records, append(row.Values.shown(""), figure, number(e.Value), number(e.Low), number(e.High)))
			}
		}
	}
	for _, record := range records {
		for i, cell := range record {
			// A spreadsheet would take such a cell for a formula.
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@\t\r") == 0 {
				record[i] = "'" + cell
			}
		}
	}
	_ = csv.NewWriter(&text).WriteAll(records) // a buffer takes everything
	return text.Bytes()
}

func number(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', 7, 64)
}
