package modems

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type randomBits struct {
	_      struct{}       `help:"Gives random bits without end."`
	Out    sdk.Out[uint8] `port:"bits" kind:"bits"`
	RateHz float64        `param:"rate" default:"1e6" min:"1e-3" max:"1e12" help:"bits a second"`

	random *rand.Rand
}

func (b *randomBits) Init(env sdk.Env) error {
	b.Out.Format.Rate, b.Out.Step, b.random = sdk.Hz(b.RateHz), 64, env.Rand()
	return nil
}

func (b *randomBits) Work() error {
	for out := b.Out.Produce(b.Out.Len() / 64 * 64); len(out) > 0; out = out[64:] {
		word := b.random.Uint64()
		for i := range 8 {
			binary.LittleEndian.PutUint64(out[8*i:], word>>i&0x0101010101010101)
		}
	}
	return nil
}
