package graph

import (
	"maps"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
)

// Unused has a warning for each key of Options.Set whose value reaches no block that will run. Call it before Run.
func (g *Graph) Unused() map[string]string {
	g.mu.Lock()
	defer g.mu.Unlock()
	runs := map[*flowfile.Block]bool{}
	for _, m := range g.design.members {
		runs[m.Block] = m.node.WillRun()
	}
	unused := g.design.flat.Unused(func(b *flowfile.Block) bool { return runs[b] })
	maps.DeleteFunc(unused, func(key, _ string) bool {
		_, given := g.options.Set[key]
		return !given
	})
	return unused
}
