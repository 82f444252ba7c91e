package recording

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

// MaxFiles is the most that make one recording. Each is held open.
const MaxFiles = 256

var digits = regexp.MustCompile(`\d+`)

// Expand returns the recordings that a name with * or ? or [ ] matches, with numbers in their order, so that 2 comes before 10.
// The name of a file that is there, or one that matches nothing, is returned as it is.
func Expand(path string) []string {
	folder, pattern := filepath.Split(path)
	if !strings.ContainsAny(pattern, "*?[") || exists(path) || metadataOf(path) != "" && exists(metadataOf(path)) {
		return []string{path}
	}
	var paths []string
	entries, _ := os.ReadDir(cmp.Or(folder, ".")) // Open names a folder that is not there
	for _, entry := range entries {
		name := entry.Name()
		matches, _ := filepath.Match(pattern, name)
		if matches && !strings.HasPrefix(name, ".") {
			paths = append(paths, folder+name)
		}
	}
	// Both files of a SigMF recording may match.
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool {
		return strings.HasSuffix(path, sigmf.DataSuffix) && slices.Contains(paths, sigmf.Stem(path)+sigmf.MetaSuffix)
	})
	if len(paths) == 0 {
		return []string{path}
	}
	slices.SortStableFunc(paths, func(a, b string) int { return cmp.Compare(padNumbers(a), padNumbers(b)) })
	return paths
}

func padNumbers(name string) string {
	return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
}

// OpenSeveral takes files for antennas, in their order. The metadata is the first's.
func OpenSeveral(ctx context.Context, paths []string, hints Hints) (*Recording, error) {
	if len(paths) > MaxFiles {
		return nil, fmt.Errorf("%d files are over the limit of %d antennas in files of their own; name fewer", len(paths), MaxFiles)
	}
	var each []*Recording
	for _, path := range paths {
		r, err := Open(ctx, path, hints)
		if err != nil {
			return nil, err
		}
		each = append(each, r)
	}
	if len(each) == 1 {
		return each[0], nil
	}
	return join(each)
}

func join(each []*Recording) (*Recording, error) {
	first := each[0]
	all := &Recording{Container: fmt.Sprint(len(each), " files"), Type: first.Type, Samples: first.Samples, Meta: first.Meta, Timeline: first.Timeline}
	stored := &several{each: each}
	for _, r := range each {
		switch {
		case r.Type.Complex != first.Type.Complex:
			return nil, fmt.Errorf("of %s and %s one is real and one complex, so they are not antennas of one signal; name others", first.Name(), r.Name())
		case r.Meta.Global.SampleRate != first.Meta.Global.SampleRate:
			return nil, fmt.Errorf("%s gives the rate %.9g and %s gives %.9g, so they are not antennas of one signal; name others",
				first.Name(), first.Meta.Global.SampleRate, r.Name(), r.Meta.Global.SampleRate)
		case r.Timeline.FrequencyHz(0) != first.Timeline.FrequencyHz(0):
			all.warn("%s and %s give different frequencies, and are read as antennas of one signal", first.Name(), r.Name())
		}
		if r.Samples != first.Samples {
			all.warn("%s has %d samples and %s has %d; the antennas end with the shortest", first.Name(), first.Samples, r.Name(), r.Samples)
		}
		all.Samples = min(all.Samples, r.Samples)
		all.Channels += r.Channels
		all.Files = append(all.Files, r.Files...)
		all.Warnings = append(all.Warnings, r.Warnings...)
		if r.Leftover > 0 {
			all.warn("%s ends in the middle of a sample, which is left out", r.Name())
		}
		if r.Verify != nil {
			all.Verify = stored.verify
		}
	}
	if all.Channels > sigmf.MaxChannels {
		return nil, fmt.Errorf("the files have %d antennas in all, over the limit of %d; name fewer", all.Channels, sigmf.MaxChannels)
	}
	stored.values = all.Values()
	all.storage = stored
	return all, nil
}

// several is the storage of recordings side by side.
type several struct {
	each    []*Recording
	values  int // in one sample of them all
	scratch []float32
}

func (s *several) read(out []float32, position int64) error {
	if s.scratch == nil {
		s.scratch = make([]float32, max(scratchBytes, s.values))
	}
	for piece := range slices.Chunk(out, len(s.scratch)/s.values*s.values) {
		samples := len(piece) / s.values
		for _, r := range s.each {
			values := r.Values()
			if err := r.Read(s.scratch[:samples*values], position); err != nil {
				return err
			}
			for n := range samples {
				copy(piece[n*s.values:], s.scratch[n*values:][:values])
			}
			piece = piece[values:]
		}
		position += int64(samples)
	}
	return nil
}

func (s *several) verify(ctx context.Context) (err error) {
	for _, r := range s.each {
		if r.Verify != nil {
			err = errors.Join(err, r.Verify(ctx))
		}
	}
	return err
}

func (s *several) close() (err error) {
	for _, r := range s.each {
		err = errors.Join(err, r.Close())
	}
	return err
}
