package flowtest

import (
	"slices"

	"github.com/flowrun-dsp/flowrun/core/graph"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// WithTagList adds the block test.tags, a sink whose result "tags" lists those that reached it.
func WithTagList(options graph.Options) graph.Options {
	options.Blocks = append(slices.Clone(options.Blocks), sdk.Plugin("test", sdk.Type[tagList]("tags")))
	return options
}

type tagList struct {
	_  struct{}        `help:"Lists a stream's tags."`
	In sdk.In[sdk.Raw] `port:"in"`

	tags []sdk.Tag
}

func (l *tagList) Init(sdk.Env) error { return nil }

func (l *tagList) Work() error {
	l.tags = append(l.tags, l.In.Tags()...)
	l.In.Consume(l.In.Len())
	return nil
}

func (l *tagList) Results() map[string]any { return map[string]any{"tags": l.tags} }
