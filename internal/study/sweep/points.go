package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/internal/study/untaken"
)

// findPoints checks the flow at every cell of the grid. Cells that differ only in keys that they do not take become one point.
func (s *Sweep) findPoints(ctx context.Context) ([]*point, error) {
	l := s.newLoader()
	defer l.close()
	var cells []*point
	used := map[string]bool{}
	for _, cell := range s.grid() {
		p, err := l.load(ctx, cell)
		if err != nil {
			return nil, err
		}
		for _, key := range s.keys() {
			used[key] = used[key] || p.uses(key)
		}
		cells = append(cells, p)
	}
	for _, key := range s.keys() {
		if !used[key] && l.refusals[key] != nil {
			return nil, l.takenNowhere(key)
		}
	}
	var points []*point
	var listed []values
	seen := map[string]bool{}
	for _, p := range cells {
		for i, axis := range s.Vary {
			if used[axis.Key] && !p.uses(axis.Key) {
				p.values[i] = absent
			}
		}
		if !seen[p.values.key()] {
			seen[p.values.key()] = true
			points = append(points, p)
			listed = append(listed, p.values)
		}
	}
	if slices.ContainsFunc(listed, func(v values) bool { return slices.Contains(v, absent) }) {
		s.Points = listed
	}
	return points, nil
}

func (p *point) uses(key string) bool {
	_, given := p.set[key]
	return given && p.unused[key] == ""
}

// loader resolves points. It leaves out a varied key where the flow has no place for it, so long as it has somewhere.
type loader struct {
	sweep    *Sweep
	options  graph.Options
	refusals map[string]error // the first, for each key that has been left out
}

func (s *Sweep) newLoader() *loader {
	l := &loader{sweep: s, options: s.options, refusals: map[string]error{}}
	l.options.Pool = &graph.Pool{}
	return l
}

func (l *loader) close() { l.options.Pool.Close() }

func (l *loader) load(ctx context.Context, cell values) (*point, error) {
	p := &point{values: cell, set: l.sweep.settings(cell)}
	refusal := l.resolve(ctx, p)
	if !errors.Is(refusal, graph.ErrBadFlow) || ctx.Err() != nil {
		return p, cmp.Or(refusal, ctx.Err())
	}
	refused, err := l.untaken(ctx, cell)
	if err != nil {
		return p, l.locate(cell, err)
	} else if len(refused) == 0 {
		return p, refusal
	}
	all := maps.Clone(p.set)
	maps.DeleteFunc(p.set, func(key, _ string) bool { return slices.Contains(refused, key) })
	for _, key := range refused {
		if l.refusals[key] != nil {
			continue
		}
		alone := &point{values: cell, set: maps.Clone(p.set)} // so that the error is about this key
		alone.set[key] = all[key]
		l.refusals[key] = cmp.Or(l.resolve(ctx, alone), refusal)
		if !l.takenAnywhere(ctx, key) {
			return p, l.takenNowhere(key)
		}
	}
	return p, l.resolve(ctx, p)
}

// loadRecorded resolves a point that is not in the plan. Any value will do for a key that it does not take.
func (l *loader) loadRecorded(ctx context.Context, v values) (*point, error) {
	cell := slices.Clone(v)
	for i, axis := range l.sweep.Vary {
		if v[i] == absent {
			cell[i] = axis.Values[0]
		}
	}
	p, err := l.load(ctx, cell)
	if err != nil {
		return nil, err
	}
	return p, nil
}

// untaken lists the varied keys for which the flow has no place at a cell.
func (l *loader) untaken(ctx context.Context, cell values) ([]string, error) {
	l.options.Set = l.sweep.settings(cell)
	keys, err := untaken.Keys(ctx, l.sweep.flow, l.options)
	return slices.DeleteFunc(keys, func(key string) bool { return !slices.Contains(l.sweep.keys(), key) }), err
}

// takenAnywhere initialises no block, so that a misspelt key is soon refused. Another error counts as a yes, and is found again.
func (l *loader) takenAnywhere(ctx context.Context, key string) bool {
	return slices.ContainsFunc(l.sweep.grid(), func(cell values) bool {
		refused, _ := l.untaken(ctx, cell)
		return !slices.Contains(refused, key)
	})
}

func (l *loader) takenNowhere(key string) error {
	if len(l.sweep.Vary) == 1 {
		return l.refusals[key]
	}
	return fmt.Errorf("%w\n  no other point takes %s either", l.refusals[key], key)
}

func (l *loader) resolve(ctx context.Context, p *point) error {
	l.options.Set = p.set
	g, err := graph.Load(ctx, l.sweep.flow, l.options)
	if err != nil {
		return l.locate(p.values, err)
	}
	defer g.Close()
	if p.resolution, err = l.sweep.known.resolve(g, l.sweep.Seed); err != nil {
		return l.locate(p.values, err)
	}
	p.unused = g.Unused()
	p.hash = p.resolution.hash()
	return nil
}

func (l *loader) locate(cell values, err error) error {
	if len(cell) == 0 {
		return err
	}
	return fmt.Errorf("at %s: %w", l.sweep.name(cell), err)
}
