package streams

import "github.com/flowrun-dsp/flowrun/core/sdk"

type head struct {
	_     struct{}         `help:"Passes the first items of a stream, and ends it."`
	In    sdk.In[sdk.Raw]  `port:"in"`
	Out   sdk.Out[sdk.Raw] `port:"out"`
	Items int64            `param:"items" min:"0" help:"how many to pass"`
}

func (h *head) Init(sdk.Env) error {
	h.Out.Total = h.Items
	return nil
}

func (h *head) Work() error {
	n := int(min(int64(h.In.Len()), int64(h.Out.Len()), max(h.Items-h.Out.Index(), 0)))
	copy(h.Out.Produce(n), h.In.Consume(n))
	if h.Out.Index() >= h.Items {
		return sdk.Done
	}
	return nil
}
