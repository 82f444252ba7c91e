package coding

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/convolutional"
)

type encoder struct {
	_    struct{}       `help:"Codes blocks at rate ½, with K = 9, the generators 561 and 753, and eight tail bits. Each element of an item is a stream of its own. A last, short block is filled with zeros."`
	In   sdk.In[uint8]  `port:"in" kind:"bits"`
	Out  sdk.Out[uint8] `port:"out" kind:"bits"`
	Bits int            `param:"bits" min:"1" max:"262144" help:"in a block, before coding"`

	plain, coded []uint8
}

func (e *encoder) Init(sdk.Env) error {
	e.In.Step, e.Out.Step = e.Bits, convolutional.Coded(e.Bits)
	e.Out.Format.Rate = e.In.Format.Rate.Scale(e.Out.Step, e.Bits)
	e.plain, e.coded = make([]uint8, e.Bits), make([]uint8, e.Out.Step)
	return nil
}

func (e *encoder) Work() error {
	if e.In.Len() == 0 {
		return nil
	}
	in, out, width := e.In.Consume(min(e.In.Len(), e.Bits)), e.Out.Produce(e.Out.Step), e.In.Format.Width()
	for stream := range width {
		lane(e.plain, in, stream, width)
		convolutional.Encode(e.coded, e.plain)
		merge(out, e.coded, stream, width)
	}
	return nil
}
