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
	"slices"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/outfile"
)

const planFile = "sweep.json"

// Sweep is a plan, and the trials that its folder holds.
type Sweep struct {
	Plan
	Folder string

	log     zerolog.Logger
	flow    string
	options graph.Options
	known   resolver
	offsets map[string]int64 // how far each record has been read

	mu     sync.Mutex
	points []*point
	byKey  map[string]*point
}

// point is one combination of the varied values.
type point struct {
	values     []string
	resolution *resolution // nil in a merge
	hash       string
	tally      tally
	trials     int // in the tally
	done       bool
	shortfall  float64
	seconds    float64                    // that those took
	waiting    map[int]map[string]float64 // trials that finished before an earlier one
	running    map[int]bool
}

func newSweep(plan Plan, folder string, log zerolog.Logger) (*Sweep, error) {
	s := &Sweep{Plan: plan, Folder: folder, log: log, offsets: map[string]int64{}, byKey: map[string]*point{}}
	if err := plan.check(); err != nil {
		return nil, err
	}
	for _, values := range plan.grid() {
		p := &point{values: values, tally: tally{}, waiting: map[int]map[string]float64{}, running: map[int]bool{}}
		s.points, s.byKey[fmt.Sprintf("%q", values)] = append(s.points, p), p
	}
	return s, nil
}

func (s *Sweep) name(p *point) string {
	var words []string
	for i, axis := range s.Vary {
		words = append(words, axis.Key+"="+p.values[i])
	}
	return strings.Join(words, " ")
}

// Open checks the flow at every point, and takes up the folder's trials. It refuses a folder whose trials came from
// another flow, seed, program or plugin.
func Open(ctx context.Context, flow string, options graph.Options, plan Plan, folder string) (*Sweep, error) {
	plan.Version = Version
	s, err := newSweep(plan, folder, options.Log)
	if err != nil {
		return nil, err
	}
	s.flow, s.options = flow, options
	if err := s.resolvePoints(ctx); err != nil {
		return nil, err
	}
	earlier, err := readPlan(folder)
	if err == nil {
		if err = plan.conflict(earlier); err != nil {
			return nil, fmt.Errorf("%s holds another sweep: %w; choose another --out, or remove that", folder, err)
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := s.Refresh(); err != nil || reflect.DeepEqual(earlier, &plan) {
		return s, err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	text, _ := json.MarshalIndent(plan, "", "  ") // check has seen to it
	return s, outfile.Replace(filepath.Join(folder, planFile), append(text, '\n'))
}

func (s *Sweep) resolvePoints(ctx context.Context) error {
	options := s.options
	options.Pool, options.Log = &graph.Pool{}, options.Log.Level(zerolog.ErrorLevel) // the trials will warn
	defer options.Pool.Close()
	for _, p := range s.points {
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
		}
		if err == nil {
			err = s.read(from)
		}
		if err != nil {
			return nil, err
		}
	}
	return s, nil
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
	if p == nil { // the plan has since left that point out
		return nil
	}
	if p.hash = cmp.Or(p.hash, e.Point); p.hash != e.Point {
		difference := "the flow, a program or the instruction set differs from that of other trials"
		if p.resolution != nil && e.Resolution != nil {
			difference = p.resolution.difference(e.Resolution)
		}
		return fmt.Errorf("%s cannot be continued: %s; choose another --out, or remove that", path, difference)
	}
	if e.Resolution == nil {
		s.count(p, e)
	}
	return nil
}

// count adds a trial. Trials enter the tally in seed order, and the point ends with the first that meets the rule.
func (s *Sweep) count(p *point, e entry) {
	if _, twice := p.waiting[e.Trial]; p.done || e.Trial < p.trials || twice {
		return
	}
	p.waiting[e.Trial], p.seconds = e.Figures, p.seconds+e.Wall
	for figures, ok := p.waiting[p.trials]; ok && !p.done; figures, ok = p.waiting[p.trials] {
		delete(p.waiting, p.trials)
		p.tally.add(figures)
		if p.trials++; p.trials >= s.Rule.MinTrials {
			figure := s.target(p)
			p.shortfall = s.Rule.shortfall(figure, p.tally[figure])
		}
		p.done = p.trials >= s.Rule.MaxTrials || p.trials >= s.Rule.MinTrials && p.shortfall <= 1
	}
}

// target is the figure that the rule looks at.
func (s *Sweep) target(p *point) string {
	return slices.Concat(s.Figures, p.tally.names(), []string{""})[0]
}

// Shard is one of N parts of a sweep. It takes the points whose numbers are I modulo N, so parts may be counted from 0 or from 1.
type Shard struct{ I, N int }

// Whole is the shard that has every point.
var Whole = Shard{0, 1}

func (s *Sweep) pointsOf(shard Shard) (points []*point) {
	for i := shard.I % shard.N; i < len(s.points); i += shard.N {
		points = append(points, s.points[i])
	}
	return points
}

// Standing returns how many of a shard's points are unfinished, and how many trials it has had.
func (s *Sweep) Standing(shard Shard) (unfinished, trials int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.pointsOf(shard) {
		if trials += p.trials; !p.done {
			unfinished++
		}
	}
	return unfinished, trials
}

// Points is the number of points.
func (s *Sweep) Points() int { return len(s.points) }
