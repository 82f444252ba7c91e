package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/flows"
	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/study/sweep"
)

// axes reads the values of --vary, or else the table's.
func (f *sweepFlags) axes(flow string, table flowfile.Sweep) (axes []sweep.Axis, err error) {
	parse := f.axisParser(flow, table)
	for _, text := range f.vary {
		key, values, _ := strings.Cut(text, "=")
		axis, err := parse(strings.TrimSpace(key), values)
		if err != nil {
			return nil, fmt.Errorf("--vary %s: %w", text, err)
		}
		f.options.Origins[axis.Key] = "--vary " + axis.Key
		axes = append(axes, axis)
	}
	for _, v := range table.Vary {
		if _, fixed := f.options.Set[v.Key]; f.vary != nil || fixed {
			continue
		}
		axis, err := parse(v.Key, v.Text)
		if err != nil {
			return nil, v.At.Errorf("%s: %w", v.Key, err)
		}
		f.options.Origins[axis.Key] = fmt.Sprintf("%v: vary.%s", v.At, v.Key)
		axes = append(axes, axis)
	}
	if f.valuesFrom != "" {
		return sweep.ReadAxes(f.valuesFrom)
	}
	return axes, nil
}

// axisParser looks for recordings only where a key is a path, since a receiver, say, may share its name with a folder.
func (f *sweepFlags) axisParser(flow string, table flowfile.Sweep) func(key, text string) (sweep.Axis, error) {
	given := slices.Collect(maps.Keys(f.options.Set))
	for _, v := range table.Set {
		given = append(given, v.Key)
	}
	hasFormat := slices.ContainsFunc(given, func(key string) bool { return key == "format" || strings.HasSuffix(key, ".format") })
	paths := pathVars(flow)
	return func(key, text string) (sweep.Axis, error) {
		switch {
		case f.valuesFrom != "":
			return sweep.Axis{Key: key}, nil
		case paths[key] || strings.HasSuffix(key, ".path"):
			return sweep.Inputs{HasFormat: hasFormat, Certain: key == "input", Log: f.options.Log}.ParseAxis(key, text)
		}
		return sweep.ParseAxis(key, text)
	}
}

// pathVars has the flow's vars that name a file. An error in the flow is found when it is loaded.
func pathVars(flow string) map[string]bool {
	source, err := flowfile.Locate(flow, flows.FS)
	if err != nil {
		return nil
	}
	file, err := flowfile.Read(source)
	if err != nil {
		return nil
	}
	paths := map[string]bool{}
	for _, v := range file.Vars {
		paths[v.Name] = v.Type == block.Path || v.Type == block.String && v.Name == "input"
	}
	return paths
}
