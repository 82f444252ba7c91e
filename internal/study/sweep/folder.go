package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/format/outfile"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

// Open checks the flow at every point, and takes up the folder's trials. It refuses a folder whose trials came from
// another flow, seed, program or plugin, or in which such a sweep is running. Follow it with Close.
func Open(ctx context.Context, flow string, options graph.Options, plan Plan, folder string) (*Sweep, error) {
	return openFolder(ctx, flow, options, plan, folder, false)
}

// Reopen is like Open, but a point whose flow, plugin or input has changed starts again.
func Reopen(ctx context.Context, flow string, options graph.Options, plan Plan, folder string) (*Sweep, error) {
	return openFolder(ctx, flow, options, plan, folder, true)
}

func openFolder(ctx context.Context, flow string, options graph.Options, plan Plan, folder string, rerun bool) (*Sweep, error) {
	plan.Version = Version
	if earlier, err := readPlan(folder); err == nil {
		plan = plan.inOrderOf(earlier)
	}
	s, err := newSweep(plan, folder, options.Log)
	if err != nil {
		return nil, err
	}
	s.flow = flow
	s.options = options
	s.options.Log = options.Log.Hook(&fewWarnings{seen: map[string]bool{}})
	points, err := s.findPoints(ctx)
	if err != nil {
		return nil, err
	}
	s.arrange(points)
	s.warnOfUnused()
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	turn, err := s.takeTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer turn.Release()
	if err := s.moveIn(ctx, rerun); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// moveIn checks that the sweep agrees with what the folder holds, and stores its plan there.
func (s *Sweep) moveIn(ctx context.Context, rerun bool) error {
	earlier, err := readPlan(s.Folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	running, err := s.join()
	if err != nil {
		return err
	}
	if earlier != nil {
		s.supersede(earlier.Superseded)
	}
	var restarted int
	if rerun && (earlier == nil || s.conflict(earlier) == nil) {
		if restarted, err = s.supersedeChanged(ctx); err != nil {
			return err
		}
	}
	err = s.Refresh()
	occupied := err != nil || s.recorded || running != nil
	if earlier != nil && occupied && s.conflict(earlier) != nil {
		return s.refuse(earlier)
	}
	if err := cmp.Or(err, s.checkRecorded(ctx, s.stray), s.checkRecorded(ctx, running), s.checkFigures()); err != nil {
		return err
	}
	if restarted > 0 {
		s.log.Info().Msgf("%s changed, of %d; starting again there", text.Count(restarted, "point has", "points have"), len(s.points))
		if err := s.removeResults(); err != nil { // they would pass for the new code's, if it failed
			return err
		}
	}
	if reflect.DeepEqual(earlier, &s.Plan) {
		return nil
	}
	if running != nil {
		s.log.Warn().Msgf("%s is in use by a sweep with other values, figures or rule; they share their trials, and the last to end writes the results", s.Folder)
	}
	return s.storePlan(earlier)
}

// storePlan replaces the earlier plan, which may be nil. Differences from a baseline that has gone would mislead, so they go too.
func (s *Sweep) storePlan(earlier *Plan) error {
	if earlier != nil && earlier.Baseline != nil && !reflect.DeepEqual(earlier.Baseline, s.Baseline) {
		if err := s.removeDifferences(); err != nil {
			return err
		}
	}
	text, _ := json.MarshalIndent(s.Plan, "", "  ") // check has seen to it
	return outfile.Replace(filepath.Join(s.Folder, planFile), append(text, '\n'))
}

func (s *Sweep) refuse(other *Plan) error {
	return fmt.Errorf("%s holds another sweep: %w; %s", s.Folder, s.conflict(other), startAfreshFix)
}

// checkStillOurs catches another sweep that has moved in, on a file system whose locks do not reach between machines.
func (s *Sweep) checkStillOurs() error {
	if stored, err := readPlan(s.Folder); err == nil && s.conflict(stored) != nil {
		return s.refuse(stored)
	}
	return nil
}

// checkRecorded resolves another sweep's point, which the plan may have left out, or a changed flow would pass with new values.
func (s *Sweep) checkRecorded(ctx context.Context, e *entry) error {
	if e == nil || len(e.Values) != len(s.Vary) {
		return nil
	}
	l := s.newLoader()
	defer l.close()
	p, err := l.loadRecorded(ctx, e.Values)
	switch {
	case err == nil:
		return p.agrees(s.Folder, *e)
	case s.agreed: // so the flow is the same, and the point is one whose recording, say, has been taken away
		return ctx.Err()
	}
	return fmt.Errorf("%s cannot be continued: %w; %s", s.Folder, err, rerunFix)
}

// checkFigures refuses a figure that no point gives, once each has had a trial.
func (s *Sweep) checkFigures() error {
	if s.tried < len(s.points) {
		return nil
	}
	return anyTally(s.points).lacks(s.Figures)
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

// Refresh takes up the trials that have been added to the folder's records.
func (s *Sweep) Refresh() error { return s.read(s.Folder) }

func (s *Sweep) read(folder string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	paths, err := recordsIn(folder)
	if err != nil {
		return err
	}
	for _, path := range paths {
		var damaged int
		if s.offsets[path], damaged, err = readRecord(path, s.offsets[path], func(e entry) error { return s.take(path, e) }); err != nil {
			return err
		}
		if damaged > 0 {
			s.log.Warn().Msgf("%s has %s; what is lost is run again", path, text.Count(damaged, "torn or damaged line", "torn or damaged lines"))
		}
	}
	return nil
}

func (s *Sweep) take(path string, e entry) error {
	s.recorded = s.recorded || e.Resolution == nil
	if len(s.superseded) > 0 && s.superseded[e.edition().key()] {
		return nil
	}
	p := s.byKey[e.Values.key()]
	if p == nil {
		if e.Resolution != nil {
			s.stray = &e
		}
		return nil
	}
	if p.hash == "" {
		p.hash = e.Point
	}
	if err := p.agrees(path, e); err != nil {
		return err
	}
	s.agreed = true
	if e.Resolution == nil {
		s.count(p, e)
	} else if p.resolution == nil {
		p.resolution = e.Resolution
	}
	return nil
}

func (p *point) agrees(path string, e entry) error {
	if p.hash == e.Point {
		return nil
	}
	difference := "the flow, a program or the instruction set differs from that of other trials"
	fix := rerunFix
	if p.resolution != nil && e.Resolution != nil {
		difference = p.resolution.difference(e.Resolution)
		if !p.resolution.sameEngine(e.Resolution) {
			fix = startAfreshFix
		}
	}
	return fmt.Errorf("%s cannot be continued: %s; %s", path, difference, fix)
}
