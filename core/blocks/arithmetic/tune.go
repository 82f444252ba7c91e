package arithmetic

import (
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/element"
	"github.com/flowrun-dsp/flowrun/core/blocks/internal/retune"
	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// tune gives y[n] = x[n]·exp(−2πj·n·offset/rate), on every antenna. n counts the samples of known gaps too.
type tune struct {
	_        struct{}           `help:"Brings a signal to the centre, and moves the stream's centre frequency to match."`
	In       sdk.In[float32]    `port:"in" element:"f32|cf32" help:"a real IF keeps its mirror image, at twice the offset below, for a filter to remove"`
	Out      sdk.Out[complex64] `port:"out"`
	OffsetHz float64            `param:"offset_hz" live:"true" help:"how far above the centre the signal lies"`

	mixer   *retune.Mixer
	centre  retune.Centre
	widener element.Widener
}

func (t *tune) Init(sdk.Env) error {
	if err := retune.Format(&t.Out.Format, t.OffsetHz); err != nil {
		return err
	}
	t.In.ForwardTags = false
	t.centre = retune.NewCentre(t.In.Format, t.OffsetHz)
	t.mixer = retune.NewMixer(numeric.NewOscillator(-t.OffsetHz / t.In.Format.Rate.Float()))
	return nil
}

func (t *tune) Work() error {
	retune.NoteGaps(t.mixer, &t.In)
	index, tags := t.In.Index(), t.In.Tags()
	shift := t.Out.Index() - index
	in, out := sdk.Next(&t.In, &t.Out)
	if len(out) == 0 {
		return nil
	}
	t.mixer.Retune(-t.OffsetHz/t.In.Format.Rate.Float(), index)
	if hz, moved := t.centre.Move(t.OffsetHz); moved {
		t.Out.Tag(index+shift, sdk.TagFrequency, hz)
	}
	for _, tag := range tags {
		if tag.Index < t.In.Index() {
			t.Out.Tag(tag.Index+shift, tag.Key, t.centre.Value(tag))
		}
	}
	t.mixer.Mix(out, t.widener.Complex(t.In.Format, in), index, t.In.Format.Width())
	return nil
}
