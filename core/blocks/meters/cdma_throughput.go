package meters

import (
	"bytes"
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/core/sdk/cdma"
	"github.com/flowrun-dsp/flowrun/internal/text"
)

type throughput struct {
	_        struct{}               `help:"Counts the bits of the transport blocks that arrive as they were sent. The block error rate is that of first transmissions."`
	Control  sdk.In[cdma.Transport] `port:"control" kind:"hsdpa.control"`
	Acks     sdk.In[cdma.Ack]       `port:"acks" kind:"hsdpa.ack"`
	Sent     sdk.In[uint8]          `port:"sent" kind:"bits"`
	Received sdk.In[uint8]          `port:"received" kind:"bits"`

	bits, blocks, blockErrors, transmissions, delivered, undetected, subframes int64

	recentBits, recentBLER recent // by subframe
}

// recentBlocksS holds enough blocks for a rate of errors to be read.
const recentBlocksS = 0.5

func (m *throughput) Init(env sdk.Env) error {
	switch control := m.Control.Format; {
	case m.Acks.Format.Width() != control.Width() || m.Acks.Format.Rate != control.Rate:
		return m.Acks.Mismatch("an ACK for each stream and item of the control stream")
	case m.Sent.Format.Size("streams") != control.Width() || m.Sent.Format.Rate != control.Rate:
		return m.Sent.Mismatch("a block for each stream and item of the control stream")
	case !m.Received.Format.Matches(m.Sent.Format):
		return m.Received.Mismatch("%s, like the blocks sent", m.Sent.Format)
	}
	m.recentBits = newRecent(recentBlocksS, m.Control.Format.Rate)
	m.recentBLER = m.recentBits
	env.Show(func() map[string]any {
		return map[string]any{"kbps": m.recentBits.value() * m.Control.Format.Rate.Float() / 1000, "bler": m.recentBLER.value()}
	})
	return nil
}

func (m *throughput) Work() error {
	if min(m.Control.Len(), m.Acks.Len(), m.Sent.Len(), m.Received.Len()) == 0 {
		return nil
	}
	acks := m.Acks.Consume(1)
	sent := m.Sent.Consume(1)
	received := m.Received.Consume(1)
	size := len(sent) / len(acks)
	m.subframes++
	recentBits := m.recentBits.at(m.Control.Index())
	recentBLER := m.recentBLER.at(m.Control.Index())
	recentBits.count++
	for stream, t := range m.Control.Consume(1) {
		if t.Bits == 0 {
			continue
		}
		right := acks[stream].Outcome > 0 && bytes.Equal(sent[stream*size:][:size], received[stream*size:][:size])
		m.transmissions++
		if right {
			m.bits += int64(t.Bits)
			recentBits.sum += float64(t.Bits)
			m.delivered++
		} else if acks[stream].Outcome > 0 {
			m.undetected++
		}
		if t.Attempt == 0 {
			m.blocks++
			recentBLER.count++
			if !right {
				m.blockErrors++
				recentBLER.sum++
			}
		}
	}
	return nil
}

func (m *throughput) kbps() float64 {
	every := max(m.Control.Format.Attrs["every"], 1) // a block takes up the time until the next may go
	return float64(m.bits) * m.Control.Format.Rate.Float() / (math.Ceil(float64(m.subframes)/every) * every) / 1000
}

func (m *throughput) Results() map[string]any {
	return map[string]any{
		"kbps": m.kbps(), "bler": share(m.blockErrors, m.blocks), "block_errors": m.blockErrors, "blocks": m.blocks,
		"delivered": m.delivered, "transmissions": m.transmissions, "undetected": m.undetected,
	}
}

func (m *throughput) Summary() string {
	if m.blocks == 0 {
		return "no block was sent: the run was too short, or the CQI was 0"
	}
	return fmt.Sprintf("%.0f kbit/s\t%d of %s delivered, in %s; first %s", m.kbps(), m.delivered,
		text.Count(m.blocks, "block", "blocks"), text.Count(m.transmissions, "transmission", "transmissions"), counted("BLER", m.blockErrors, m.blocks))
}
