package files_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/dev/signals"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

func stereoFile(t *testing.T, values []float32) string {
	header := wav.Header{Value: sigmf.Scalar('i', 2, false), Channels: 2, Rate: 48000, DataBytes: int64(2 * len(values))}
	data := make([]byte, header.DataBytes)
	header.Value.Encode(data, values)
	return folder(t, map[string]string{"a.wav": string(header.Encode()) + string(data)}) + "a.wav"
}

func TestStereoAudioIsToldFromIAndQ(t *testing.T) {
	for name, c := range map[string]struct {
		leftInRight, right float32
		audio              bool
	}{"I and Q": {0, 1, false}, "both alike": {1, 0, true}, "one quieter": {0.5, 0, true}, "one silent": {0, 0, true}} {
		values := vec.Floats(signals.Noise(1, 5000))
		for i := 0; i < len(values); i += 2 {
			values[i] /= 8
			values[i+1] = c.leftInRight*values[i] + c.right*values[i+1]/8
		}
		if log := logOf(t, stereoFile(t, values)); strings.Contains(log, "set recording.part") != c.audio {
			t.Errorf("%s: the log is %q", name, log)
		}
	}
}

func TestEitherPartOfStereoIsReadAlone(t *testing.T) {
	input := stereoFile(t, []float32{0.5, -0.25, 0.125, -1})
	for part, want := range map[string][]float32{"left": {0.5, 0.125}, "right": {-0.25, -1}} {
		got, meta, err := convert(t, input, "recording.part="+part)
		if err != nil || !slices.Equal(got, want) || meta.Global["core:datatype"] != "rf32_le" {
			t.Errorf("%s gives %v, %v and %v", part, got, meta.Global, err)
		}
	}
}
