package sweep

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
)

// Merge reads a sweep's trials, with those of its shards that ran in other folders. It runs nothing, so any flowrun will do.
// amend, if it is not nil, may first change the plan's baseline.
func Merge(folder string, others []string, amend func(*Plan) error, log zerolog.Logger) (*Sweep, error) {
	folders := append([]string{folder}, others...)
	plan, err := commonPlan(folders)
	if err != nil {
		return nil, err
	}
	stored := *plan
	if amend != nil {
		if err := amend(plan); err != nil {
			return nil, err
		}
	}
	s, err := newSweep(*plan, folder, log)
	if err != nil {
		return nil, err
	}
	listed := plan.Points
	if len(listed) == 0 {
		listed = plan.grid()
	}
	var points []*point
	for _, v := range listed {
		points = append(points, &point{values: v})
	}
	s.arrange(points)
	s.supersede(plan.Superseded)
	for _, from := range folders {
		if err := s.read(from); err != nil {
			return nil, err
		}
	}
	if err := s.checkOneEdition(); err != nil {
		return nil, err
	}
	if len(s.Superseded) > 0 && len(others) > 0 || !reflect.DeepEqual(stored.Baseline, s.Baseline) {
		if err := s.storePlan(&stored); err != nil {
			return nil, err
		}
	}
	return s, s.gather()
}

// commonPlan returns the first folder's plan, with all that any of them has superseded.
func commonPlan(folders []string) (first *Plan, err error) {
	for _, from := range folders {
		plan, err := readPlan(from)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%s has no %s; give the folder that was a sweep's --out", from, planFile)
		case err != nil:
			return nil, err
		case first == nil:
			first = plan
		case !slices.Equal(plan.keys(), first.keys()):
			return nil, fmt.Errorf("%s varies other keys than %s, or in another order; run every shard with the same command", from, folders[0])
		case first.conflict(plan) != nil:
			return nil, fmt.Errorf("%s holds another sweep: %w", from, first.conflict(plan))
		case !reflect.DeepEqual(plan.Vary, first.Vary):
			return nil, fmt.Errorf("%s varies other values than %s; run every shard with the same ones", from, folders[0])
		default:
			first.Superseded = append(first.Superseded, plan.Superseded...)
		}
	}
	return first, nil
}

// gather copies the records of other folders into the sweep's own, under names that their contents give.
func (s *Sweep) gather() error {
	for path := range s.offsets {
		if filepath.Dir(path) == filepath.Clean(s.Folder) {
			continue
		}
		text, err := os.ReadFile(path)
		if err == nil {
			err = outfile.Replace(filepath.Join(s.Folder, fmt.Sprintf("trials-merged-%.6x.jsonl", sha256.Sum256(text))), text)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
