package sweep

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Baseline is a varied key and one of its values. A point's baseline is the point that has this value, and is otherwise the same.
type Baseline struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

func (b *Baseline) String() string { return b.Key + "=" + b.Value }

func (b *Baseline) isOn(axis Axis) bool {
	return axis.Key == b.Key && slices.Contains(axis.Values, b.Value)
}

// ErrNotVaried is the error for a baseline whose key the plan does not vary.
var ErrNotVaried = errors.New("the sweep does not vary")

// FindBaseline reads KEY=VALUE, and spells both as the plan does.
func (p *Plan) FindBaseline(text string) (*Baseline, error) {
	key, value, ok := strings.Cut(text, "=")
	key = strings.TrimSpace(key)
	if !ok || key == "" {
		return nil, errors.New("write KEY=VALUE, as in receiver=rake")
	}
	i := slices.IndexFunc(p.Vary, func(axis Axis) bool { return flowfile.Key(axis.Key) == flowfile.Key(key) })
	if len(p.Vary) == 0 {
		return nil, fmt.Errorf("%w %s; add --vary %[2]s=%s,…", ErrNotVaried, key, value)
	} else if i < 0 {
		return nil, fmt.Errorf("%w %s; %s", ErrNotVaried, key, suggest.Fix(key, p.keys()))
	}
	axis := p.Vary[i]
	if len(axis.Values) == 1 {
		return nil, fmt.Errorf("%s has only the value %s, so there is nothing to compare; vary it over more", key, axis.Values[0])
	}
	for _, same := range []func(a, b string) bool{sameText, sameNumbers, sameFile} {
		matches := slices.DeleteFunc(slices.Clone(axis.Values), func(v string) bool { return !same(v, value) })
		if len(matches) == 1 {
			return &Baseline{axis.Key, matches[0]}, nil
		} else if len(matches) > 1 {
			return nil, fmt.Errorf("that could be %s or %s; write one of them in full", matches[0], matches[1])
		}
	}
	return nil, fmt.Errorf("%s is not among the values of %s; vary over it too, or choose from %s", value, key, someOf(axis.Values))
}

func sameText(varied, given string) bool { return varied == given }

// sameNumbers compares values, or lists of them, so that 5.0 is 5.
func sameNumbers(varied, given string) bool {
	const tolerance = 1e-11 // a range's values are rounded to 12 digits
	members := func(text string) []string {
		return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("[], ", r) })
	}
	return slices.EqualFunc(members(varied), members(given), func(a, b string) bool {
		x, errX := strconv.ParseFloat(strings.ReplaceAll(a, "_", ""), 64)
		y, errY := strconv.ParseFloat(strings.ReplaceAll(b, "_", ""), 64)
		return a == b || errX == nil && errY == nil && math.Abs(x-y) <= tolerance*min(math.Abs(x), math.Abs(y))
	})
}

// sameFile lets a recording be named without its folder, and SigMF by either file or their stem.
func sameFile(varied, given string) bool {
	separator := string(filepath.Separator)
	return strings.HasSuffix(separator+sigmf.Stem(filepath.Clean(varied)), separator+sigmf.Stem(filepath.Clean(given)))
}

// someOf lists as many words as suit a message.
func someOf(words []string) string {
	const most = 12
	if len(words) > most {
		words = append(slices.Clone(words[:most]), "…")
	}
	return strings.Join(words, ", ")
}
