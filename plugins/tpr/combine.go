package tpr

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/chain"
	"github.com/flowrun-dsp/flowrun/internal/kernel"
)

type combineBlock struct {
	_ struct{} `help:"Separates the streams with the ratio's help, and scales the symbols to an unbiased unit power."`
	front
	Ratio   sdk.In[float32]    `port:"ratio" kind:"ratio"`
	Symbols sdk.Out[complex64] `port:"symbols" kind:"symbols" help:"each symbol period, by stream and code"`
	Quality sdk.Out[float32]   `port:"quality" kind:"quality" help:"each slot, by stream: a symbol's linear SINR; 0 marks an erasure"`
}

func (b *combineBlock) Init(sdk.Env) error {
	if err := cmp.Or(b.prepare(), chain.EachSlot(&b.Ratio)); err != nil {
		return err
	}
	b.Symbols.Step = b.plan.SlotSymbols()
	b.Quality.Format = sdk.Format{Shape: []sdk.Axis{{Name: "streams", Size: b.plan.Streams}}, Rate: b.Gains.Format.Rate}
	return nil
}

func (b *combineBlock) Work() error {
	if b.ended() || b.Ratio.Len() == 0 {
		return nil
	}
	z, l := b.peek()
	grants, alpha := b.advance(), float64(b.Ratio.Consume(1)[0])
	symbols, quality := b.Symbols.Produce(len(z)/len(grants)), b.Quality.Produce(1)
	clear(symbols)
	clear(quality)
	if energy := float64(kernel.Energy(z)); !(alpha > 0 && energy > 0) || math.IsInf(energy, 0) {
		return nil
	}
	for stream := range b.plan.Streams {
		if o, ok := l.combine(stream, alpha); ok {
			quality[stream] = float32(o.sinr(alpha))
			separate(symbols, z, grants, b.plan, stream, o.w, alpha)
		}
	}
	return nil
}

// separate writes one stream's symbols: wᴴz/√α.
func separate(symbols, z []complex64, grants []cdma.Grant, plan chain.Plan, stream int, w pair, alpha float64) {
	scale := complex(1/math.Sqrt(alpha), 0)
	w0, w1 := complex64(cmplx.Conj(w[0])*scale), complex64(cmplx.Conj(w[1])*scale)
	own, second := stream*plan.Codes, (plan.Streams-1)*plan.Codes
	for code := range plan.Codes {
		if grants[own+code].Bits == 0 {
			continue
		}
		for i := code; i < len(z); i += len(grants) {
			symbols[i+own] = kernel.Times(w0, z[i]) + kernel.Times(w1, z[i+second])
		}
	}
}
