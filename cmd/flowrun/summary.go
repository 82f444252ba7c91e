package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

// printTable aligns the tab-separated columns of lines.
func printTable(w io.Writer, lines []string) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		_, _ = fmt.Fprintln(table, line) // a strings.Builder takes everything
	}
	_ = table.Flush()
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(w, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

func printSummary(w io.Writer, r *graph.Result, verbose bool) error {
	lines := []string{headline(r)}
	for _, b := range r.Blocks {
		name := b.Name
		for line := range strings.Lines(cmp.Or(r.Summaries[b.Name], plainFigures(r.Results[b.Name]))) {
			if strings.TrimSpace(line) == "" {
				continue
			}
			lines, name = append(lines, "  "+name+"\t"+strings.TrimSuffix(line, "\n")), ""
		}
	}
	lines = append(lines, speed(r))
	if verbose {
		lines = append(lines, "", "block\ttype\tprocess\tbusy")
		for _, b := range r.Blocks {
			lines = append(lines, fmt.Sprintf("%s\t%s\t%d\t%.3f s", b.Name, b.Type, b.PID, b.Busy))
		}
	}
	return printTable(w, lines)
}

func headline(r *graph.Result) string {
	processes := map[int]bool{}
	for _, b := range r.Blocks {
		processes[b.PID] = true
	}
	line := fmt.Sprintf("%s: %s in %s, seed %d", r.Flow, text.Count(len(r.Blocks), "block", "blocks"), text.Count(len(processes), "process", "processes"), r.Seed)
	if r.Interrupted {
		line += ", interrupted"
	}
	return line
}

func speed(r *graph.Result) string {
	return fmt.Sprintf("%s s of signal in %s s (%s s of CPU): %s× real time", figure(r.Signal), figure(r.Wall), figure(r.CPU), figure(r.Signal/r.Wall))
}

// figure gives three digits, with no exponent for a large number.
func figure(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

// plainFigures stands in for a block that gives no summary. Lists and objects are for --json.
func plainFigures(results map[string]json.RawMessage) string {
	var figures []string
	for _, key := range slices.Sorted(maps.Keys(results)) {
		text := strings.TrimSpace(string(results[key]))
		if x, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, ".eE") {
			text = fmt.Sprintf("%.4g", x)
		}
		if text[0] != '[' && text[0] != '{' {
			figures = append(figures, key+" "+text)
		}
	}
	return strings.Join(figures, ", ")
}
