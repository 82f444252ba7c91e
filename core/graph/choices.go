package graph

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Choices tries every subflow and every outside plugin's block in the place of each var that names a type, and keeps those whose ports fit.
// It has processes of its own, so that no change waits for it.
func (i inspector) Choices(ctx context.Context) map[string][]string {
	g := i.graph
	d := g.current()
	options := g.options
	options.Pool = nil
	options.Log = zerolog.Nop()
	types := openCatalog(ctx, options)
	defer types.Close()

	choices := map[string][]string{}
	for _, use := range d.flat.Uses {
		for _, v := range use.Vars {
			if !v.ChoosesType() || v.Type != block.String || len(v.Choices) > 0 {
				continue
			}
			for _, candidate := range d.candidates(v.Value, use.Folders, types) {
				if ctx.Err() != nil {
					return choices
				}
				set := map[string]string{v.Key: candidate}
				trial := d.reading.with(set)
				trial.trial = true
				next, err := g.read(trial, types)
				if err == nil && guard(d, next, set) == nil {
					choices[v.Key] = append(choices[v.Key], candidate)
				}
			}
		}
	}
	return choices
}

// hasType tells whether a value is the whole name of some block's or subflow's type.
func (d *design) hasType(value any) bool {
	return slices.ContainsFunc(d.members, func(m *member) bool { return value == m.Type }) ||
		slices.ContainsFunc(d.flat.Uses, func(u *flowfile.Use) bool { return value == u.File.Source.Name() })
}

// hasPlugin tells whether a value is the first part of some block's type.
func (d *design) hasPlugin(value any) bool {
	return slices.ContainsFunc(d.members, func(m *member) bool { return strings.HasPrefix(m.Type, fmt.Sprint(value, ".")) })
}

// candidates are names of the same sort as a value.
func (d *design) candidates(value any, folders []flowfile.Source, types *catalog.Catalog) (names []string) {
	switch {
	case d.hasType(value):
		for _, folder := range folders {
			names = append(names, folder.Flows()...)
		}
	case d.hasPlugin(value):
		names = types.Names()
	default:
		return nil
	}
	for _, plugin := range types.Names() {
		if types.Program(plugin) == "" {
			continue
		}
		bundle, _ := types.Bundle(plugin, false) // one that cannot start offers nothing
		for _, t := range bundle.Types {
			if spec, err := t.Spec(); err == nil {
				names = append(names, plugin+"."+spec.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
