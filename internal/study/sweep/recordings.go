package sweep

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/format/recording"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// Inputs reads the values of a key that names a recording.
type Inputs struct {
	HasFormat bool // the sweep gives the format of bare samples
	// Certain tells that the key can name nothing but a recording. Another path may be meant to name a folder.
	Certain bool
	Log     zerolog.Logger
}

// ParseAxis is like the function ParseAxis, but a folder, or a pattern that stands alone, gives a value for each recording.
// In a list a pattern is one value, whose files are antennas.
func (in Inputs) ParseAxis(key, text string) (Axis, error) {
	axis := Axis{Key: strings.TrimSpace(key)}
	info, err := os.Stat(text)
	if err == nil && !info.IsDir() {
		axis.Values = []string{text}
		return axis, nil
	}
	alone := err == nil || strings.ContainsAny(text, "*?[") && !strings.Contains(text, "://")
	if alone {
		axis.Values, err = in.list(text)
		isList := info == nil && strings.Contains(text, ",")
		if err == nil || in.Certain && !isList {
			return axis, err
		}
	}
	listed, err := ParseAxis(key, text)
	if err != nil || !in.Certain {
		return listed, err
	}
	for _, value := range listed.Values {
		paths := []string{value}
		if recording.IsFolder(value) {
			if paths, err = in.list(value); err != nil {
				return axis, err
			}
		}
		axis.Values = append(axis.Values, paths...)
	}
	return axis, axis.checkDistinct()
}

// list returns the recordings of a folder or a pattern.
func (in Inputs) list(where string) ([]string, error) {
	pattern := filepath.Clean(where)
	if recording.IsFolder(where) {
		pattern = filepath.Join(where, "*")
	}
	paths, others := recording.List(pattern, in.HasFormat)
	if len(paths) == 0 {
		return nil, fmt.Errorf("there is no recording in %s (files: %s); name a folder that has some, or a pattern such as 'captures/*.cf32'",
			where, cmp.Or(someOf(others), "none"))
	}
	if i := slices.IndexFunc(paths, func(path string) bool { return !utf8.ValidString(path) }); i >= 0 {
		return nil, fmt.Errorf("the name %q is not UTF-8, which the record needs; rename the file", paths[i])
	}
	if len(others) > 0 {
		in.Log.Info().Msgf("%s has %s; left out: %s", where, text.Count(len(paths), "recording", "recordings"), someOf(others))
	}
	return paths, nil
}
