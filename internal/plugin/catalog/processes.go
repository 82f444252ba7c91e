package catalog

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Rescan looks at the plugin path again. A plugin whose executable has changed starts anew when
// it is next asked for. Its old process goes on until Keep leaves it out.
func (c *Catalog) Rescan() {
	c.mu.Lock()
	defer c.mu.Unlock()
	before := map[string]host.Found{}
	for name := range c.running {
		before[name] = c.executable(name)
	}
	c.found = c.find()
	maps.DeleteFunc(c.running, func(name string, _ *host.Process) bool { return c.executable(name) != before[name] })
}

// Forget has a plugin start anew when it is next asked for, if t came from its newest process.
func (c *Catalog) Forget(t block.Type) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.running, func(_ string, p *host.Process) bool { return p.Serves(t) })
}

// DropDead forgets the plugins whose processes have ended, so that they start anew.
func (c *Catalog) DropDead() {
	c.stop(func(p *host.Process) bool { return !p.Alive() })
}

// Keep stops the processes that serve none of the given types.
func (c *Catalog) Keep(types []block.Type) {
	c.stop(func(p *host.Process) bool { return !slices.ContainsFunc(types, p.Serves) })
}

func (c *Catalog) stop(chosen func(*host.Process) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var kept, stopped []*host.Process
	var stopping sync.WaitGroup
	for _, p := range c.started {
		if chosen(p) {
			stopped = append(stopped, p)
			stopping.Go(p.Stop)
		} else {
			kept = append(kept, p)
		}
	}
	stopping.Wait()
	for _, p := range stopped {
		c.cpu += p.CPU()
	}
	c.started = kept
	maps.DeleteFunc(c.running, func(_ string, p *host.Process) bool { return slices.Contains(stopped, p) })
}

// Kill ends every plugin at once.
func (c *Catalog) Kill() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.started {
		p.Kill()
	}
}

// Close stops every plugin, and returns the processor time that they used.
func (c *Catalog) Close() time.Duration {
	c.Keep(nil)
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cpu
}
