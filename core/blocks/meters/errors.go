package meters

import (
	"fmt"

	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type bitErrors struct {
	_        struct{}      `help:"Counts the bits that differ from those sent, and the blocks that hold any."`
	Received sdk.In[uint8] `port:"received" kind:"bits"`
	Sent     sdk.In[uint8] `port:"sent" kind:"bits"`
	Block    int           `param:"block" default:"0" min:"0" help:"items in a block, of which each element is a stream of its own; 0 for no blocks"`

	errors, bits        int64
	blockErrors, blocks int64
	spoilt              []uint8 // by stream, in this block
	recentBER           recent
}

func (m *bitErrors) Init(env sdk.Env) error {
	if !m.Sent.Format.Matches(m.Received.Format) {
		return m.Sent.Mismatch("%s, like the received bits", m.Received.Format)
	}
	m.spoilt = make([]uint8, m.Sent.Format.Width())
	m.recentBER = newRecent(recentS, m.Sent.Format.Rate)
	env.Show(func() map[string]any { return map[string]any{"ber": m.recentBER.value()} })
	return nil
}

func (m *bitErrors) Work() error {
	n := min(m.Received.Len(), m.Sent.Len())
	if m.Block > 0 {
		n = min(n, m.Block-int(m.Sent.Index()%int64(m.Block)))
	}
	received := m.Received.Consume(n)
	sent := m.Sent.Consume(n)
	width := len(m.spoilt)
	span := m.recentBER.at(m.Sent.Index())
	span.count += int64(len(sent))
	for stream := range m.spoilt {
		var wrong int64
		for i := stream; i < len(sent); i += width {
			wrong += int64((received[i] ^ sent[i]) & 1)
		}
		m.errors += wrong
		span.sum += float64(wrong)
		m.spoilt[stream] |= uint8(min(wrong, 1))
	}
	m.bits += int64(len(sent))
	if n > 0 && m.Block > 0 && m.Sent.Index()%int64(m.Block) == 0 {
		for _, spoilt := range m.spoilt {
			m.blocks++
			m.blockErrors += int64(spoilt)
		}
		clear(m.spoilt)
	}
	return nil
}

// kbps is the rate of the bits in sound blocks.
func (m *bitErrors) kbps() float64 {
	return (1 - share(m.blockErrors, m.blocks)) * m.Sent.Format.Rate.Float() * float64(len(m.spoilt)) / 1000
}

func (m *bitErrors) Results() map[string]any {
	results := map[string]any{"ber": share(m.errors, m.bits), "bit_errors": m.errors, "bits": m.bits}
	if m.Block > 0 {
		results["bler"] = share(m.blockErrors, m.blocks)
		results["block_errors"] = m.blockErrors
		results["blocks"] = m.blocks
		results["kbps"] = m.kbps()
	}
	return results
}

func (m *bitErrors) Summary() string {
	if m.blocks == 0 {
		return counted("BER", m.errors, m.bits)
	}
	return fmt.Sprintf("%s\t%s\t%.0f kbit/s in sound blocks", counted("BER", m.errors, m.bits), counted("BLER", m.blockErrors, m.blocks), m.kbps())
}
