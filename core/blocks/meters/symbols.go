package meters

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/dsp/qam"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// symbols measures each stream. In each interval it fits one complex gain g = Σ z·s* / Σ |s|², and takes
//
//	SINR = |g|²·Σ |s|² / Σ |z − g·s|²
//
// The result is the mean over the intervals, in decibels. Errors are counted with no gain fitted.
type symbols struct {
	_        struct{}          `help:"Measures each stream's SINR and error rates against the symbols sent. A zero among those is not counted."`
	Received sdk.In[complex64] `port:"received" kind:"symbols"`
	Sent     sdk.In[complex64] `port:"sent" kind:"symbols"`
	cdmaInputs
	Modulation string  `param:"modulation" default:"qpsk" choices:"qpsk,16qam,64qam" help:"the constellation"`
	IntervalS  float64 `param:"interval_s" default:"0.002" min:"0" max:"1e6" help:"time over which one gain is fitted; at least 100 symbols"`

	constellation *qam.Constellation
	interval      int64 // in items
	streams       []streamTally
	watch         finite.Watch
	cell          cellCheck
}

type streamTally struct {
	sent, received float64 // energies in the interval
	cross          complex128

	sinrDB                                 mean
	recentDB                               recent
	symbols, symbolErrors, bits, bitErrors int64
}

func (m *symbols) Init(env sdk.Env) error {
	m.watch = finite.NewWatch(env)
	m.cell = newCellCheck(env, &m.Cells, m.Sent.Format)
	format := m.Received.Format
	if !m.Sent.Format.Matches(format) {
		return m.Sent.Mismatch("%s, like the received symbols", format)
	}
	if err := m.checkSchedule(&m.Received); err != nil {
		return err
	}
	m.constellation = qam.Named(m.Modulation)
	m.streams = slices.Repeat([]streamTally{{recentDB: newRecent(recentS, format.Rate)}}, format.Size("streams"))
	env.Show(m.show)
	const leastSymbols = 100 // of a stream, so that the fit takes only 0.04 dB of the noise
	leastItems := numeric.CeilDiv(leastSymbols*len(m.streams), format.Width())
	m.interval = max(int64(math.Round(m.IntervalS*format.Rate.Float())), int64(leastItems))
	return nil
}

func (m *symbols) Work() error {
	m.cell.drain(&m.Cells)
	n := int(min(int64(min(m.Received.Len(), m.Sent.Len())), m.interval-m.Sent.Index()%m.interval))
	constellations := [2]*qam.Constellation{m.constellation, m.constellation}
	n = m.followSchedule(m.Sent.Index(), n, &constellations)
	received := finite.Consume(&m.watch, &m.Received, n)
	sent := finite.Consume(&m.watch, &m.Sent, n)
	run := m.Sent.Format.Width() / len(m.streams)
	for i := range len(sent) / run {
		stream := i % len(m.streams)
		m.streams[stream].add(constellations[stream%2], received[i*run:][:run], sent[i*run:][:run])
	}
	for i := range m.streams {
		// A last, short interval would be a noisy vote, so it counts only if it is the only one.
		t := &m.streams[i]
		if m.Sent.Index()%m.interval == 0 || n == 0 && t.sinrDB.count == 0 {
			t.closeInterval(m.Sent.Index())
		}
	}
	return nil
}

func (t *streamTally) add(c *qam.Constellation, received, sent []complex64) {
	for i, s := range sent {
		z, x := complex128(received[i]), complex128(s)
		if s == 0 || !finite.Is(real(x)+imag(x)) {
			continue
		}
		if !finite.Is(real(z) + imag(z)) {
			z = 0
		}
		t.sent += numeric.WideNorm(x)
		t.received += numeric.WideNorm(z)
		t.cross += z * cmplx.Conj(x)
		t.bits += int64(c.Bits)
		wrong := int64(bits.OnesCount(uint(c.Label(complex64(z)) ^ c.Label(s))))
		t.symbols++
		t.symbolErrors += min(wrong, 1)
		t.bitErrors += wrong
	}
}

func (t *streamTally) closeInterval(end int64) {
	span := t.recentDB.at(end)
	if t.sent > 0 && t.received > 0 { // an erased interval has no SINR
		const best = 1e15 // where float32 symbols run out of digits
		wanted := real(t.cross*cmplx.Conj(t.cross)) / t.sent
		sinrDB := dsp.DB(wanted / max(t.received-wanted, wanted/best))
		t.sinrDB.add(sinrDB)
		span.add(sinrDB)
	}
	t.sent = 0
	t.received = 0
	t.cross = 0
}

func (m *symbols) show() map[string]any {
	sinrDB := slices.Repeat([]float64{math.NaN()}, len(m.streams))
	if m.cell.mismatch == "" {
		for i := range sinrDB {
			sinrDB[i] = m.streams[i].recentDB.value()
		}
	}
	return map[string]any{"sinr_db": sinrDB}
}

func (m *symbols) Results() map[string]any {
	var all streamTally
	var streams []map[string]any
	for _, t := range m.streams {
		if m.cell.mismatch != "" {
			t = streamTally{}
		}
		streams = append(streams, m.figures(t))
		all.sinrDB = mean{all.sinrDB.sum + t.sinrDB.sum, all.sinrDB.count + t.sinrDB.count}
		all.bits += t.bits
		all.symbols += t.symbols
		all.symbolErrors += t.symbolErrors
		all.bitErrors += t.bitErrors
	}
	results := m.figures(all)
	results["streams"] = streams
	return results
}

func (m *symbols) figures(t streamTally) map[string]any {
	return map[string]any{
		"sinr_db": t.sinrDB.value(),
		"ser":     share(t.symbolErrors, t.symbols), "symbol_errors": t.symbolErrors, "symbols": t.symbols,
		"ber": share(t.bitErrors, t.bits), "bit_errors": t.bitErrors, "bits": t.bits,
	}
}

func (m *symbols) Summary() string {
	if m.cell.mismatch != "" {
		return "not scored\t" + m.cell.mismatch
	}
	var lines []string
	for i, t := range m.streams {
		lines = append(lines, fmt.Sprintf("stream %d\tSINR %s\t%s\t%s", i, t.sinrDB.decibels(),
			counted("SER", t.symbolErrors, t.symbols), counted("BER", t.bitErrors, t.bits)))
	}
	return strings.Join(lines, "\n") + m.watch.Summary("taken as erased")
}
