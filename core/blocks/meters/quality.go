package meters

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/core/blocks/internal/finite"
	"github.com/flowrun-dsp/flowrun/core/dsp"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

type quality struct {
	_         struct{}        `help:"Averages, in decibels, the SINR that a receiver predicts for each stream, and counts its erasures."`
	In        sdk.In[float32] `port:"quality" kind:"quality"`
	IntervalS float64         `param:"interval_s" default:"0" min:"0" max:"1e6" help:"time over which the predicted errors' powers are averaged first, as meter.symbols does with the true ones"`

	interval    int64  // in items
	impairments []mean // 1/SINR, in the interval
	sinrDB      []mean
	recentDB    []recent
	erased      []int64
	watch       finite.Watch
}

func (m *quality) Init(env sdk.Env) error {
	streams := m.In.Format.Width()
	m.watch = finite.NewWatch(env)
	m.interval = max(int64(math.Round(m.IntervalS*m.In.Format.Rate.Float())), 1)
	m.impairments = make([]mean, streams)
	m.sinrDB = make([]mean, streams)
	m.erased = make([]int64, streams)
	m.recentDB = slices.Repeat([]recent{newRecent(recentS, m.In.Format.Rate)}, streams)
	env.Show(m.show)
	return nil
}

func (m *quality) Work() error {
	for m.In.Len() > 0 {
		for stream, sinr := range finite.Consume(&m.watch, &m.In, 1) {
			if dsp.PositiveFinite(sinr) {
				m.impairments[stream].add(1 / float64(sinr))
			} else {
				m.erased[stream]++
			}
		}
		if m.In.Index()%m.interval == 0 {
			m.closeInterval()
		}
	}
	if m.In.Ended() {
		m.closeInterval()
	}
	return nil
}

func (m *quality) closeInterval() {
	for stream, impairment := range m.impairments {
		span := m.recentDB[stream].at(m.In.Index())
		if impairment.count > 0 {
			sinrDB := -dsp.DB(impairment.value())
			m.sinrDB[stream].add(sinrDB)
			span.add(sinrDB)
		}
	}
	clear(m.impairments)
}

func (m *quality) show() map[string]any {
	sinrDB := make([]float64, len(m.recentDB))
	for i := range sinrDB {
		sinrDB[i] = m.recentDB[i].value()
	}
	return map[string]any{"sinr_db": sinrDB}
}

func (m *quality) Results() map[string]any {
	var all mean
	var streams []map[string]any
	for i, s := range m.sinrDB {
		all = mean{all.sum + s.sum, all.count + s.count}
		streams = append(streams, map[string]any{"sinr_db": s.value(), "erased_slots": m.erased[i]})
	}
	return map[string]any{"sinr_db": all.value(), "slots": m.In.Index(), "streams": streams}
}

func (m *quality) Summary() string {
	var lines []string
	for i, s := range m.sinrDB {
		line := fmt.Sprintf("stream %d\tSINR %s, as the receiver predicts", i, s.decibels())
		if s.count == 0 {
			line = fmt.Sprintf("stream %d\tno prediction", i)
		}
		if m.erased[i] > 0 {
			line += fmt.Sprintf("; %d of %d erased", m.erased[i], m.In.Index())
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n") + m.watch.Summary("taken as erased")
}
