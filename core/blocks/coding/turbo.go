package coding

import (
	"github.com/flowrun-dsp/flowrun/core/dsp/turbo"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type turboEncoder struct {
	_    struct{}       `help:"Codes blocks at rate ⅓ with the turbo code of 3GPP TS 25.212, and 12 tail bits. Each element of an item is a stream of its own. A last, short block is filled with zeros."`
	In   sdk.In[uint8]  `port:"in" kind:"bits"`
	Out  sdk.Out[uint8] `port:"out" kind:"bits"`
	Bits int            `param:"bits" min:"40" max:"5114" help:"in a block, before coding"`

	blockwise[uint8, uint8]
}

func (e *turboEncoder) Init(env sdk.Env) error {
	e.prepare(env, &e.In, &e.Out, e.Bits, turbo.Coded(e.Bits), turbo.New(e.Bits).Encode)
	return nil
}

type turboDecoder struct {
	_          struct{}        `help:"Decodes what coding.turbo codes, by the max-log rule. A last, short block is filled with erasures."`
	In         sdk.In[float32] `port:"llrs" kind:"llrs"`
	Out        sdk.Out[uint8]  `port:"bits" kind:"bits"`
	Bits       int             `param:"bits" min:"40" max:"5114" help:"in a block, before coding"`
	Iterations int             `param:"iterations" default:"8" min:"1" max:"64" help:"all of which are run"`

	blockwise[float32, uint8]
}

func (d *turboDecoder) Init(env sdk.Env) error {
	d.prepare(env, &d.In, &d.Out, turbo.Coded(d.Bits), d.Bits, d.newCode())
	d.share(env.Workers(), d.newCode)
	return nil
}

func (d *turboDecoder) newCode() func(bits []uint8, llrs []float32) {
	decoder := turbo.New(d.Bits).NewDecoder()
	return func(bits []uint8, llrs []float32) { decoder.Decode(bits, llrs, d.Iterations) }
}
