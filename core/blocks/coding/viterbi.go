package coding

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/convolutional"
)

type decoder struct {
	_    struct{}        `help:"Decodes what coding.convolve codes, from soft bits. A last, short block is filled with erasures."`
	In   sdk.In[float32] `port:"llrs" kind:"llrs"`
	Out  sdk.Out[uint8]  `port:"bits" kind:"bits"`
	Bits int             `param:"bits" min:"1" max:"262144" help:"in a block, before coding"`

	viterbi *convolutional.Viterbi
	llrs    []float32
	plain   []uint8
}

func (d *decoder) Init(sdk.Env) error {
	d.In.Step, d.Out.Step = convolutional.Coded(d.Bits), d.Bits
	d.Out.Format.Rate = d.In.Format.Rate.Scale(d.Bits, d.In.Step)
	d.viterbi, d.llrs, d.plain = convolutional.NewViterbi(d.Bits), make([]float32, d.In.Step), make([]uint8, d.Bits)
	return nil
}

func (d *decoder) Work() error {
	if d.In.Len() == 0 {
		return nil
	}
	in, out, width := d.In.Consume(min(d.In.Len(), d.In.Step)), d.Out.Produce(d.Bits), d.In.Format.Width()
	for stream := range width {
		lane(d.llrs, in, stream, width)
		d.viterbi.Decode(d.plain, d.llrs)
		merge(out, d.plain, stream, width)
	}
	return nil
}
