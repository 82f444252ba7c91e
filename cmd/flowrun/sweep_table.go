package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/study/sweep"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// oneCell keeps a value, such as a file's name, from breaking the table.
var oneCell = strings.NewReplacer("\t", `\t`, "\n", `\n`)

func tableLines(t sweep.Table) (lines []string) {
	for _, cells := range t.Cells(cmp.Or(cmp.Or(t.Figures...), "figure")) {
		for i, cell := range cells {
			cells[i] = oneCell.Replace(cell)
		}
		lines = append(lines, strings.Join(cells, "\t"))
	}
	return lines
}

// liveTable shows what the rule looks at, in so many rows. If it must, it leaves out finished points first.
func liveTable(s *sweep.Sweep, shard sweep.Shard, workers, rows int) string {
	t := s.Table(shard)
	unfinished, trials := s.Standing(shard)
	status := fmt.Sprintf("%d of %s done, %s", len(t.Rows)-unfinished, text.Count(len(t.Rows), "point", "points"), text.Count(trials, "trial", "trials"))
	if left := s.TimeLeft(shard); left > 0 {
		status += fmt.Sprintf(", about %v left", (left / time.Duration(workers)).Round(time.Second))
	}
	if s.Rule.Baseline != nil {
		t = s.Differences(shard)
	}
	rows = max(rows-3, 0)
	if len(t.Rows) > rows {
		t.Rows = slices.DeleteFunc(t.Rows, func(r sweep.Row) bool { return r.Stop != "" })
		t.Rows = t.Rows[:min(len(t.Rows), rows)]
	}
	var table strings.Builder
	_ = printTable(&table, tableLines(t)) // a strings.Builder takes everything
	return table.String() + status
}
