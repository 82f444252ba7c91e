package arithmetic

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/retune"
	"github.com/flowrun-dsp/flowrun/core/sdk"
)

// mixer gives y[n] = x[n]·exp(2πj·n·frequency/rate), on every antenna. n counts the samples of known gaps too.
type mixer struct {
	_           struct{}           `help:"Shifts a stream in frequency."`
	In          sdk.In[complex64]  `port:"in"`
	Out         sdk.Out[complex64] `port:"out"`
	FrequencyHz float64            `param:"frequency_hz" live:"true" help:"upward shift, within half the rate of zero"`

	mixer *retune.Mixer
}

func (m *mixer) Init(sdk.Env) error {
	oscillator, err := newOscillator(m.FrequencyHz, m.In.Format.Rate.Float())
	if err != nil {
		return err
	}
	m.mixer = retune.NewMixer(oscillator)
	return nil
}

func (m *mixer) Work() error {
	retune.NoteGaps(m.mixer, &m.In)
	index := m.In.Index()
	in, out := sdk.Next(&m.In, &m.Out)
	if len(out) == 0 {
		return nil
	}
	m.mixer.Retune(m.FrequencyHz/m.In.Format.Rate.Float(), index)
	m.mixer.Mix(out, in, index, m.In.Format.Width())
	return nil
}
