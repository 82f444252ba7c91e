package retune

import (
	"slices"
	"sort"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
)

// Mixer gives y[n] = x[n]·exp(2πj·f·(n + lost(n))), where lost(n) is the sum of the known gaps up to item n.
// A carrier thus keeps its phase across a gap.
type Mixer struct {
	oscillator *numeric.Oscillator
	stretches  []stretch // in order; the first has no start
	seen       int64     // the items before this have had their tags read
}

// stretch is a run of items with no gap in it.
type stretch struct {
	first int64
	lost  float64 // just before that item
	phase uint64  // that the gaps and retunes before it add
}

// NewMixer mixes with an oscillator, which it takes over.
func NewMixer(oscillator *numeric.Oscillator) *Mixer {
	return &Mixer{oscillator: oscillator, stretches: make([]stretch, 1)}
}

// NoteGaps reads the tags of the waiting items. Work calls it before it consumes any, and may then mix them and the input's history.
func NoteGaps[T any](m *Mixer, in *sdk.In[T]) {
	m.stretches = slices.Delete(m.stretches, 0, m.stretchOf(in.Index()-int64(in.History)))
	for _, tag := range in.Tags() {
		if tag.Key != sdk.TagGap || tag.Index < m.seen {
			continue
		}
		lost, known := block.CountOf(tag.Value)
		if known {
			phase := m.stretches[len(m.stretches)-1].phase + m.oscillator.Angle(lost)
			m.stretches = append(m.stretches, stretch{first: tag.Index, lost: lost, phase: phase})
		}
	}
	m.seen = max(m.seen, in.Index()+int64(in.Len()))
}

func (m *Mixer) stretchOf(index int64) int {
	later := m.stretches[1:]
	return sort.Search(len(later), func(i int) bool { return later[i].first > index })
}

// Retune sets the frequency, and keeps the phase at an item that NoteGaps has seen.
// The items on both sides of it, and the gaps among them, are then mixed at the new frequency.
func (m *Mixer) Retune(turns float64, index int64) {
	kept := m.stretchOf(index)
	m.oscillator.Phase = m.stretches[kept].phase
	m.oscillator.Retune(turns, index)
	m.stretches[kept].phase = m.oscillator.Phase
	for i := kept + 1; i < len(m.stretches); i++ {
		m.stretches[i].phase = m.stretches[i-1].phase + m.oscillator.Angle(m.stretches[i].lost)
	}
	for i := kept; i > 0; i-- {
		m.stretches[i-1].phase = m.stretches[i].phase - m.oscillator.Angle(m.stretches[i].lost)
	}
}

// IsOne tells whether mixing would change nothing.
func (m *Mixer) IsOne() bool { return m.oscillator.IsOne() }

// Mix shifts items of so many values, from the given index on. out may be in.
func (m *Mixer) Mix(out, in []complex64, index int64, width int) {
	for i := m.stretchOf(index); len(out) > 0; i++ {
		items := int64(len(out) / width)
		if i+1 < len(m.stretches) {
			items = min(items, m.stretches[i+1].first-index)
		}
		values := int(items) * width
		m.oscillator.Phase = m.stretches[i].phase
		m.oscillator.Mix(out[:values], in[:values], index, width)
		out = out[values:]
		in = in[values:]
		index += items
	}
}
