package meters

import "github.com/flowrun-dsp/flowrun/core/sdk"

type bitErrors struct {
	_        struct{}      `help:"Counts the bits that differ from those sent."`
	Received sdk.In[uint8] `port:"received" kind:"bits"`
	Sent     sdk.In[uint8] `port:"sent" kind:"bits"`

	errors, bits int64
}

func (m *bitErrors) Init(sdk.Env) error {
	if !m.Sent.Format.Matches(m.Received.Format) {
		return m.Sent.Mismatch("%s, like the received bits", m.Received.Format)
	}
	return nil
}

func (m *bitErrors) Work() error {
	n := min(m.Received.Len(), m.Sent.Len())
	sent := m.Sent.Consume(n)
	for i, bit := range m.Received.Consume(n) {
		m.errors += int64((bit ^ sent[i]) & 1)
	}
	m.bits += int64(len(sent))
	return nil
}

func (m *bitErrors) Results() map[string]any {
	return map[string]any{"ber": share(m.errors, m.bits), "bit_errors": m.errors, "bits": m.bits}
}

func (m *bitErrors) Summary() string { return counted("BER", m.errors, m.bits) }
