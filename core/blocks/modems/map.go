package modems

import (
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dsp"
	"github.com/flowrun-dsp/flowrun/internal/qam"
)

type mapper struct {
	_          struct{}           `help:"Maps bits to symbols of unit mean power, as 3GPP TS 25.213 does. A last, short symbol is filled with zeros."`
	In         sdk.In[uint8]      `port:"bits" kind:"bits"`
	Out        sdk.Out[complex64] `port:"symbols" kind:"symbols"`
	Modulation string             `param:"modulation" default:"qpsk" choices:"qpsk,16qam,64qam" help:"the constellation"`

	constellation *qam.Constellation
}

func (m *mapper) Init(sdk.Env) error {
	if m.In.Format.Width() != 1 {
		return m.In.Mismatch("one bit an item")
	}
	m.constellation = qam.Named(m.Modulation)
	m.In.Step, m.Out.Format.Rate = m.constellation.Bits, m.In.Format.Rate.Scale(1, m.constellation.Bits)
	return nil
}

func (m *mapper) Work() error {
	perSymbol := m.constellation.Bits
	n := m.In.Len() / perSymbol
	if m.In.Ended() {
		n = dsp.CeilDiv(m.In.Len(), perSymbol)
	}
	out := m.Out.Produce(min(n, m.Out.Len()))
	in := m.In.Consume(min(len(out)*perSymbol, m.In.Len()))
	for i := range out {
		label := 0
		for b, bit := range in[i*perSymbol : min((i+1)*perSymbol, len(in))] {
			label |= int(bit&1) << (perSymbol - 1 - b)
		}
		out[i] = m.constellation.Points[label]
	}
	return nil
}
