package meters

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// power gives P[m] = mean |x|² over the items of interval m, and over the elements of each.
type power struct {
	_         struct{}         `help:"Measures a stream's power in each interval: its mean, its peak, and a plot against time."`
	In        sdk.In[float32]  `port:"in" element:"f32|cf32"`
	Out       sdk.Out[float32] `port:"power" kind:"power" optional:"true" help:"each interval's, not in decibels"`
	IntervalS float64          `param:"interval_s" default:"0.01" min:"0" max:"1e6" help:"time over which each power is averaged; at least one item"`

	interval int64 // in items
	energy   float64
	elements int64 // whose energy that is
	whole    mean  // over all the elements
	peak     float64
	trace    trace
	recent   recent
	watch    finite.Watch
}

func (m *power) Init(env sdk.Env) error {
	m.watch = finite.NewWatch(env)
	m.interval = max(int64(math.Round(m.IntervalS*m.In.Format.Rate.Float())), 1)
	m.Out.Format.Shape = nil
	m.Out.Format.Rate = m.In.Format.Rate.Scale(1, int(m.interval))
	m.trace = newTrace()
	m.peak = math.NaN()
	m.recent = newRecent(recentS, m.In.Format.Rate)
	env.Show(func() map[string]any { return map[string]any{"power_db": dsp.DB(m.recent.value())} })
	return nil
}

func (m *power) Work() error {
	n := int(min(int64(m.In.Len()), m.interval-m.In.Index()%m.interval))
	// One sum in order, so that the chunks make no difference.
	for _, x := range finite.Consume(&m.watch, &m.In, n) {
		m.energy += float64(x) * float64(x)
	}
	m.elements += int64(n * m.In.Format.Width())
	ends := m.In.Index()%m.interval == 0 || m.In.Ended() && m.In.Len() == 0
	if ends && m.elements > 0 {
		m.closeInterval()
	}
	return nil
}

func (m *power) closeInterval() {
	level := m.energy / float64(m.elements)
	span := m.recent.at(m.In.Index())
	if finite.Is(level) {
		span.addTimes(level, m.elements)
		m.whole.addTimes(level, m.elements)
		m.trace.add(m.Out.Index(), level)
		if !(m.peak >= level) {
			m.peak = level
		}
	} else {
		level = 0
	}
	m.Out.Produce(1)[0] = float32(min(level, math.MaxFloat32))
	m.energy = 0
	m.elements = 0
}

func (m *power) Results() map[string]any {
	const depth = 1e-12 // below the peak, at which silence is drawn
	line := sdk.Series{Name: "power"}
	for intervals, level := range m.trace.points {
		line.X = append(line.X, intervals/m.Out.Format.Rate.Float())
		line.Y = append(line.Y, dsp.DB(max(level, depth*m.peak)))
	}
	return map[string]any{
		"mean_db": dsp.DB(m.whole.value()),
		"peak_db": dsp.DB(m.peak),
		"plot":    sdk.Plot{Style: "lines", Title: "Power", XLabel: "Time (s)", YLabel: "Power (dB)", Series: []sdk.Series{line}},
	}
}

func (m *power) Summary() string {
	text := fmt.Sprintf("mean %.2f dB\tpeak %.2f dB, over %.3g s", dsp.DB(m.whole.value()), dsp.DB(m.peak), 1/m.Out.Format.Rate.Float())
	switch {
	case m.whole.count == 0:
		text = "power not measured"
	case m.peak == 0:
		text = "silence"
	}
	return text + m.watch.Summary("whose intervals are left out")
}
