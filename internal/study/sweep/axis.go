package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
)

// Axis is a key and the values that it takes.
type Axis struct {
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// ParseAxis reads values apart by commas. Each may be a range, start:step:stop, or a list in brackets.
func ParseAxis(key, text string) (axis Axis, err error) {
	axis.Key = strings.TrimSpace(key)
	depth, start := 0, 0
	for i, r := range text + "," {
		switch {
		case r == '[':
			depth++
		case r == ']':
			depth--
		case r == ',' && (depth <= 0 || i == len(text)):
			if axis.Values, err = expand(axis.Values, strings.TrimSpace(text[start:i])); err != nil {
				return axis, err
			}
			start = i + 1
		}
	}
	switch {
	case strings.TrimSpace(text) == "":
		return axis, errors.New("there are no values; give a list such as rake,grake or a range such as 0:2:10")
	case strings.Contains(text, absent):
		return axis, errors.New("a value has a zero byte in it; take that out")
	}
	return axis, axis.checkDistinct()
}

func (a Axis) checkDistinct() error {
	if len(slices.Compact(slices.Sorted(slices.Values(a.Values)))) < len(a.Values) {
		return errors.New("a value comes twice; give each once")
	}
	return nil
}

func expand(values []string, text string) ([]string, error) {
	var numbers []float64
	for part := range strings.SplitSeq(text, ":") {
		x, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !strings.Contains(text, ":") {
			return append(values, text), nil
		}
		numbers = append(numbers, x)
	}
	if len(numbers) != 3 {
		return nil, fmt.Errorf("%s is not a range; write start:step:stop, as in 0:2:10", text)
	}
	const slack = 1e-9
	start := numbers[0]
	step := numbers[1]
	steps := (numbers[2]-numbers[0])/numbers[1] + slack
	if !(steps >= 0) || math.IsInf(step, 0) || steps+float64(len(values)) > MaxPoints {
		return nil, fmt.Errorf("%s does not get from its start to its stop in up to %d steps; a range is start:step:stop", text, MaxPoints)
	}
	if steps < 1 && start != numbers[2] {
		return nil, fmt.Errorf("%s has one value; a range is start:step:stop, so perhaps %g:%g:%g", text, start, numbers[2], step)
	}
	for i := range int(steps) + 1 {
		x := start + float64(i)*step
		if math.Abs(x) < slack*math.Abs(step) {
			x = 0
		}
		values = append(values, strconv.FormatFloat(x, 'g', 12, 64))
	}
	return values, nil
}

// WriteAxes stores axes for [ReadAxes].
func WriteAxes(path string, axes []Axis) error {
	text, _ := json.Marshal(axes) // they hold only text
	return outfile.Replace(path, text)
}

// ReadAxes reads what [WriteAxes] stored.
func ReadAxes(path string) (axes []Axis, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &axes); err != nil {
		return nil, fmt.Errorf("%s is damaged; run the sweep's command again", path)
	}
	return axes, nil
}
