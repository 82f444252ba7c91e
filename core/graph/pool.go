package graph

import (
	"context"
	"slices"
	"time"

	"github.com/flowrun-dsp/flowrun/core/blocks"
	"github.com/flowrun-dsp/flowrun/internal/plugin/catalog"
	"github.com/flowrun-dsp/flowrun/internal/plugin/host"
	"github.com/flowrun-dsp/flowrun/internal/runtime/ring"
)

// Pool keeps plugin processes and rings from one graph to the next, which saves their start. Give it as
// Options.Pool, to one graph at a time. The zero value is ready.
type Pool struct {
	catalog *catalog.Catalog
	rings   ring.Cache
}

func (p *Pool) ringCache() *ring.Cache {
	if p == nil {
		return nil
	}
	return &p.rings
}

// Close stops the processes, and frees the rings.
func (p *Pool) Close() {
	p.rings.Close()
	if p.catalog != nil {
		p.catalog.Close()
		p.catalog = nil
	}
}

// openCatalog returns the pool's catalog, which keeps the options of the first graph, or else a new one.
func openCatalog(ctx context.Context, options Options) *catalog.Catalog {
	if options.Pool != nil && options.Pool.catalog != nil {
		options.Pool.catalog.SetContext(ctx)
		options.Pool.catalog.DropDead()
		return options.Pool.catalog
	}
	c := catalog.New(ctx, catalog.Config{
		BuiltIn: slices.Concat(options.Blocks, blocks.All()),
		Stock:   options.StockPlugins,
		Folders: host.SearchPath(options.PluginPath),
		Attach:  options.Attach,
		Launch:  host.Launch{GRPC: options.GRPC, Timeout: options.PluginTimeout, Log: options.Log},
	})
	if options.Pool != nil {
		options.Pool.catalog = c
	}
	return c
}

// closeCatalog stops the plugins unless a pool keeps them, and returns the processor time of those that it stopped.
func (g *Graph) closeCatalog() time.Duration {
	if g.options.Pool != nil {
		return 0
	}
	return g.catalog.Close()
}
