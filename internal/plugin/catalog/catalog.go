// Package catalog finds block types by name, and starts the plugins that serve them.
package catalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/plugin/install"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// Config says what a catalog holds. An executable replaces a stock plugin of its name.
// A bundle of built-in blocks cannot be replaced.
type Config struct {
	BuiltIn []block.Bundle
	Stock   []string    // plugins that this program serves itself
	Folders []string    // searched for executables
	Attach  []string    // the files of plugins that run already, which come first
	Launch  host.Launch // how to start each one
}

// Catalog holds the plugins that it has started, until Close.
type Catalog struct {
	Config

	mu      sync.Mutex
	ctx     context.Context
	found   []host.Found
	running map[string]*host.Process // the newest of each plugin
	started []*host.Process
	cpu     time.Duration // of those that have been stopped
}

// New lists the executables on the plugin path. Cancelling ctx abandons a plugin's start.
func New(ctx context.Context, config Config) *Catalog {
	return &Catalog{Config: config, ctx: ctx, found: config.find(), running: map[string]*host.Process{}}
}

func (c Config) find() []host.Found {
	attached, _ := host.FindAttached(c.Attach) // see CheckAttached
	return append(attached, host.Find(c.Folders)...)
}

// CheckAttached refuses a file of Config.Attach that would be passed over.
func (c *Catalog) CheckAttached() error {
	attached, err := host.FindAttached(c.Attach)
	for _, f := range attached {
		if _, isBuiltIn := c.builtIn(f.Name); isBuiltIn {
			return fmt.Errorf("cannot attach to %s: built-in blocks are called %q; give the plugin another name", f.Path, f.Name)
		}
	}
	return err
}

// SetContext replaces the context that New was given, since a catalog outlives the call that made it.
func (c *Catalog) SetContext(ctx context.Context) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ctx = ctx
}

// Context ends when whoever is loading a flow gives up.
func (c *Catalog) Context() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ctx
}

// StartError is a plugin's failure to start, which is no fault of the flow.
type StartError struct{ error }

func (c *Catalog) builtIn(name string) (block.Bundle, bool) {
	i := slices.IndexFunc(c.BuiltIn, func(b block.Bundle) bool { return b.Name == name })
	if i < 0 {
		return block.Bundle{}, false
	}
	return c.BuiltIn[i], true
}

// executable returns the file that serves a plugin. It is zero if this program does.
func (c *Catalog) executable(name string) host.Found {
	if _, isBuiltIn := c.builtIn(name); !isBuiltIn {
		for _, f := range c.found {
			if f.Name == name {
				return f
			}
		}
	}
	return host.Found{}
}

// Program returns the path of the executable that serves a block type. It is empty if this program does.
func (c *Catalog) Program(blockType string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	name, _, _ := strings.Cut(blockType, ".")
	return c.executable(name).Path
}

// Names lists the bundles: built-in ones, then plugins.
func (c *Catalog) Names() (names []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, b := range c.BuiltIn {
		names = append(names, b.Name)
	}
	names = append(names, c.Stock...)
	for _, f := range c.found {
		if !slices.Contains(names, f.Name) {
			names = append(names, f.Name)
		}
	}
	return names
}

// Bundle returns the named set of types, starting its plugin if need be. With isolate, a
// built-in one runs as a plugin too.
func (c *Catalog) Bundle(name string, isolate bool) (block.Bundle, error) {
	if b, ok := c.builtIn(name); ok && !isolate {
		return b, nil
	}
	if names := c.Names(); !slices.Contains(names, name) {
		if advice := install.Advice(name); advice != "" {
			return block.Bundle{}, errors.New(advice)
		}
		fix := fmt.Sprintf("`flowrun blocks` lists those that there are. If it is a plugin, put %s%s in a folder, and name that with --plugin-path", host.Prefix, name)
		if suggest.Nearest(name, names) != "" {
			fix = suggest.Fix(name, names) + " `flowrun blocks` lists every type"
		}
		return block.Bundle{}, fmt.Errorf("no plugin or group of blocks is called %q; %s", name, fix)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.running[name] == nil {
		launch := c.Launch
		launch.Name = name
		launch.Path = c.executable(name).Path
		launch.Attached = c.executable(name).Attached
		p, err := host.Start(c.ctx, launch)
		if err != nil {
			return block.Bundle{}, &StartError{err}
		}
		c.running[name] = p
		c.started = append(c.started, p)
	}
	return c.running[name].Bundle, nil
}

// Type returns a block type such as "filter.fir".
func (c *Catalog) Type(blockType string, isolate bool) (block.Type, error) {
	name, _, _ := strings.Cut(blockType, ".")
	if name == "" || strings.ContainsAny(name, `/\`) {
		return nil, fmt.Errorf("%s is not a block type; write one as plugin.block, and name a plugin's folder with --plugin-path", block.Show(blockType))
	}
	bundle, err := c.Bundle(name, isolate)
	if err != nil {
		return nil, err
	}
	for _, t := range bundle.Types {
		spec, err := t.Spec()
		if err != nil {
			return nil, err
		}
		if name+"."+spec.Name == blockType {
			return t, nil
		}
	}
	return nil, fmt.Errorf("there is no block type %q; %s", blockType, c.fixType(blockType, bundle))
}

func (c *Catalog) fixType(blockType string, bundle block.Bundle) string {
	_, short, _ := strings.Cut(blockType, ".")
	var siblings []string
	for _, name := range typeNames(bundle) {
		siblings = append(siblings, strings.TrimPrefix(name, bundle.Name+"."))
	}
	if near := suggest.Nearest(short, siblings); near != "" {
		return fmt.Sprintf("did you mean %q?", bundle.Name+"."+near)
	}
	return suggest.Fix("", typeNames(bundle)) + ", or see `flowrun blocks`"
}

// Spec describes a block type.
func (c *Catalog) Spec(blockType string) (*block.Spec, error) {
	t, err := c.Type(blockType, false)
	if err != nil {
		return nil, err
	}
	return t.Spec()
}

// Types lists the types that are known without starting a plugin.
func (c *Catalog) Types() (names []string) {
	for _, bundle := range c.BuiltIn {
		names = append(names, typeNames(bundle)...)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(c.running)) {
		names = append(names, typeNames(c.running[name].Bundle)...)
	}
	return names
}

func typeNames(bundle block.Bundle) (names []string) {
	for _, t := range bundle.Types {
		if spec, err := t.Spec(); err == nil {
			names = append(names, bundle.Name+"."+spec.Name)
		}
	}
	return names
}
