package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/outfile"
)

// Open checks the flow at every point, and takes up the folder's trials. It refuses a folder whose trials came from
// another flow, seed, program or plugin.
func Open(ctx context.Context, flow string, options graph.Options, plan Plan, folder string) (*Sweep, error) {
	plan.Version = Version
	s, err := newSweep(plan, folder, options.Log)
	if err != nil {
		return nil, err
	}
	s.flow, s.options = flow, options
	if err := s.resolvePoints(ctx, s.points...); err != nil {
		return nil, err
	}
	earlier, err := readPlan(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	err = s.Refresh()
	if earlier != nil && (err != nil || s.recorded) && plan.conflict(earlier) != nil {
		return nil, fmt.Errorf("%s holds another sweep: %w; choose another --out, or remove that", folder, plan.conflict(earlier))
	}
	if err = cmp.Or(err, s.checkStray(ctx), s.checkFigures()); err != nil || reflect.DeepEqual(earlier, &plan) {
		return s, err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	text, _ := json.MarshalIndent(plan, "", "  ") // check has seen to it
	return s, outfile.Replace(filepath.Join(folder, planFile), append(text, '\n'))
}

func (s *Sweep) resolvePoints(ctx context.Context, points ...*point) error {
	options := s.options
	options.Pool, options.Log = &graph.Pool{}, options.Log.Level(zerolog.ErrorLevel) // the trials will warn
	defer options.Pool.Close()
	for _, p := range points {
		options.Set = s.settings(p.values)
		g, err := graph.Load(ctx, s.flow, options)
		if err == nil {
			p.resolution, err = s.known.resolve(g, s.Seed)
			g.Close()
		}
		if err != nil && len(s.Vary) > 0 {
			return fmt.Errorf("at %s: %w", s.name(p), err)
		} else if err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
		p.hash = p.resolution.hash()
	}
	return nil
}

// checkStray resolves a recorded point that the plan has left out, or a changed flow would pass with new values.
func (s *Sweep) checkStray(ctx context.Context) error {
	if s.stray == nil || len(s.stray.Values) != len(s.Vary) {
		return nil
	}
	p := &point{values: s.stray.Values}
	if err := s.resolvePoints(ctx, p); err != nil {
		return fmt.Errorf("%s cannot be continued: %w; choose another --out, or remove that", s.Folder, err)
	}
	return p.agrees(s.Folder, *s.stray)
}

// checkFigures refuses a figure that no point gives, once each has had a trial.
func (s *Sweep) checkFigures() error {
	all := tally{}
	for _, p := range s.points {
		if p.trials == 0 {
			return nil
		}
		maps.Copy(all, p.tally)
	}
	return all.lacks(s.Figures)
}

func readPlan(folder string) (*Plan, error) {
	path := filepath.Join(folder, planFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	plan := &Plan{}
	if err := json.Unmarshal(text, plan); plan.Version > Version {
		return nil, fmt.Errorf("%s has version %d, and this flowrun reads %d; upgrade flowrun", path, plan.Version, Version)
	} else if err != nil || plan.Version != Version {
		return nil, fmt.Errorf("%s is damaged; remove it, and run the sweep's command again, which keeps the trials", path)
	}
	return plan, nil
}

// Merge reads a sweep's trials, with those of its shards that ran in other folders. It runs nothing, so any flowrun will do.
func Merge(folder string, others []string, log zerolog.Logger) (*Sweep, error) {
	var s *Sweep
	for _, from := range append([]string{folder}, others...) {
		plan, err := readPlan(from)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			err = fmt.Errorf("%s has no %s; give the folder that was a sweep's --out", from, planFile)
		case err == nil && s == nil:
			s, err = newSweep(*plan, folder, log)
		case err == nil && s.conflict(plan) != nil:
			err = fmt.Errorf("%s holds another sweep: %w", from, s.conflict(plan))
		case err == nil && !reflect.DeepEqual(plan.Vary, s.Vary):
			err = fmt.Errorf("%s varies other values than %s; run every shard with the same ones", from, folder)
		}
		if err == nil {
			err = s.read(from)
		}
		if err != nil {
			return nil, err
		}
	}
	return s, s.gather()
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

// Refresh takes up the trials that have been added to the folder's records.
func (s *Sweep) Refresh() error { return s.read(s.Folder) }

func (s *Sweep) read(folder string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	entries, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, file := range entries {
		if !strings.HasPrefix(file.Name(), "trials") || !strings.HasSuffix(file.Name(), ".jsonl") {
			continue
		}
		path, damaged := filepath.Join(folder, file.Name()), 0
		if s.offsets[path], damaged, err = readRecord(path, s.offsets[path], func(e entry) error { return s.take(path, e) }); err != nil {
			return err
		}
		if damaged > 0 {
			s.log.Warn().Msgf("%s has %d torn or damaged lines; their trials are run again", path, damaged)
		}
	}
	return nil
}

func (s *Sweep) take(path string, e entry) error {
	p := s.byKey[fmt.Sprintf("%q", e.Values)]
	if s.recorded = s.recorded || e.Resolution == nil; p == nil {
		if e.Resolution != nil {
			s.stray = &e
		}
		return nil
	}
	if p.hash == "" {
		p.hash, p.resolution = e.Point, e.Resolution
	}
	err := p.agrees(path, e)
	if err == nil && e.Resolution == nil {
		s.count(p, e)
	}
	return err
}

func (p *point) agrees(path string, e entry) error {
	if p.hash == e.Point {
		return nil
	}
	difference := "the flow, a program or the instruction set differs from that of other trials"
	if p.resolution != nil && e.Resolution != nil {
		difference = p.resolution.difference(e.Resolution)
	}
	return fmt.Errorf("%s cannot be continued: %s; choose another --out, or remove that", path, difference)
}
