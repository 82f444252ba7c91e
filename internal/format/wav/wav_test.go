package wav_test

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
	"github.com/flowrun-dsp/flowrun/internal/format/wav"
)

func TestSoxCountsTheSamplesOnEitherSideOfFourGiB(t *testing.T) {
	if _, err := exec.LookPath("sox"); err != nil {
		flowtest.Lacks(t, "sox")
	}
	for frames, tag := range map[int64]string{1<<30 - 100: "RIFF", 1<<30 - 1: "RF64", 3 << 30: "RF64"} {
		h := wav.Header{Value: sigmf.Scalar('i', 2, false), Channels: 2, Rate: 2e6, DataBytes: wav.Unknown, FrequencyHz: 1e8}
		reserved := len(h.Encode())
		h.DataBytes = 4 * frames
		header := h.Encode()
		sox := exec.Command("sox", "--info", "-s", "-")
		sox.Stdin = strings.NewReader(string(header) + strings.Repeat("\x00", 1000))
		counted, err := sox.Output()
		if err != nil || string(counted) != fmt.Sprintln(frames) || string(header[:4]) != tag || len(header) != reserved {
			t.Errorf("%d frames start %q, and sox counts %s: %v", frames, header[:4], counted, err)
		}
		if read, _, err := wav.ReadHeader(strings.NewReader(string(header))); err != nil || read != h {
			t.Errorf("%+v reads back as %+v: %v", h, read, err)
		}
	}
}
