// Package untaken lets a sweep ask package graph a question that is not worth a public promise.
package untaken

import "context"

// Keys lists the keys of Options.Set that graph.Load would refuse because the flow, with the other settings
// as they are, has no place for them. It initialises no block. options is a graph.Options, and package graph sets this.
var Keys func(ctx context.Context, flow string, options any) ([]string, error)
