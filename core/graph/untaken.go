package graph

import (
	"context"
	"slices"

	"github.com/flowrun-dsp/flowrun/internal/flowfile"
	"github.com/flowrun-dsp/flowrun/internal/study/untaken"
)

func init() {
	untaken.Keys = func(ctx context.Context, flow string, options any) ([]string, error) {
		return untakenKeys(ctx, flow, options.(Options))
	}
}

func untakenKeys(ctx context.Context, flow string, options Options) ([]string, error) {
	source, err := flowfile.Locate(flow, options.Stock)
	if err != nil {
		return nil, blame(err)
	}
	g := &Graph{options: options, source: source}
	first, err := g.firstReading()
	if err != nil {
		return nil, blame(err)
	}
	first.settings.Optional = true
	first.trial = true
	g.catalog = openCatalog(ctx, options)
	defer g.closeCatalog()
	d, err := g.read(first, g.catalog)
	if err != nil {
		return nil, blame(err)
	}
	return slices.DeleteFunc(sortedKeys(options.Set), func(key string) bool {
		_, taken := d.reading.settings.Text[key]
		return taken
	}), nil
}
