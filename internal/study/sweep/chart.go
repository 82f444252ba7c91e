package sweep

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/study/report"
)

// position reads a number, or a list of one.
func position(value string) (float64, error) {
	return strconv.ParseFloat(strings.Trim(value, "[]"), 64)
}

func (a Axis) isNumeric() bool {
	return !slices.ContainsFunc(a.Values, func(v string) bool {
		_, err := position(v)
		return err != nil
	})
}

// labels has each value without the folder that they all share.
func (a Axis) labels() map[string]string {
	folder, _ := filepath.Split(a.Values[0])
	if slices.ContainsFunc(a.Values, func(v string) bool { return !strings.HasPrefix(v, folder) }) {
		folder = ""
	}
	labels := map[string]string{}
	for _, value := range a.Values {
		labels[value] = value[len(folder):]
	}
	return labels
}

// across picks the axis to plot against: the numeric one that has most values, or else the first. It is −1 if there is none.
func (p *Plan) across() int {
	across := min(0, len(p.Vary)-1)
	most := 1
	for i, axis := range p.Vary {
		if axis.isNumeric() && len(axis.Values) > most {
			across = i
			most = len(axis.Values)
		}
	}
	return across
}

// placesOn lays out a chart's x axis, and returns where each value is drawn.
// A point that lacks the key is drawn as a level: at both ends, or in every category.
func placesOn(c *report.Chart, axis Axis, labels map[string]string) map[string][]float64 {
	c.XLabel = report.Label(axis.Key)
	numeric := axis.isNumeric()
	places := map[string][]float64{}
	var all []float64
	for i, value := range axis.Values {
		x := float64(i)
		if numeric {
			x, _ = position(value)
		} else {
			c.Categories = append(c.Categories, labels[value])
		}
		places[value] = []float64{x}
		all = append(all, x)
	}
	c.WholeX = !slices.ContainsFunc(all, func(x float64) bool { return x != math.Trunc(x) })
	places[absent] = all
	if numeric {
		places[absent] = []float64{slices.Min(all), slices.Max(all)}
	}
	return places
}

// chart draws a figure against one key, with a line for each combination of the others.
func (s *Sweep) chart(t Table, figure string) report.Chart {
	c := report.Chart{Title: s.Flow, YLabel: report.Label(figure)}
	if t.Baseline != nil {
		axis := s.Vary[slices.IndexFunc(s.Vary, t.Baseline.isOn)]
		c.Title += ": differences from " + axis.Key + "=" + axis.labels()[t.Baseline.Value]
		c.YLabel = "difference in " + c.YLabel
		c.Zero = true
	}
	across := s.across()
	var places map[string][]float64
	var labels []map[string]string
	for i, axis := range s.Vary {
		labels = append(labels, axis.labels())
		if i != across {
			continue
		}
		if t.Baseline != nil && t.Baseline.isOn(axis) && !axis.isNumeric() { // its own place would be empty
			axis.Values = slices.DeleteFunc(slices.Clone(axis.Values), func(v string) bool { return v == t.Baseline.Value })
		}
		places = placesOn(&c, axis, labels[i])
	}
	lines := map[string]int{}
	for _, row := range t.Rows {
		e, ok := row.Estimates[figure]
		if !ok {
			continue
		}
		xs := []float64{0}
		var words []string
		for i, value := range row.Values {
			switch {
			case i == across && value == absent:
				xs = places[value]
				words = append(words, "no "+t.Keys[i])
			case i == across:
				xs = places[value]
			case value != absent:
				words = append(words, t.Keys[i]+"="+cmp.Or(labels[i][value], value))
			}
		}
		name := strings.Join(words, ", ")
		line, known := lines[name]
		if !known {
			line = len(c.Lines)
			lines[name] = line
			c.Lines = append(c.Lines, report.Line{Name: name, Style: report.Measured})
		}
		c.Log = c.Log || e.Total > 0
		for _, x := range xs {
			c.Lines[line].Points = append(c.Lines[line].Points, report.Point{X: x, Y: e.Value, Low: e.Low, High: e.High, Bound: e.IsBound()})
		}
	}
	return c
}
