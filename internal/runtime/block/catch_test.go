package block

import (
	"runtime"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/internal/simd"
)

func TestAPanicInALibraryNamesItsCaller(t *testing.T) {
	var err error
	func() {
		defer Catch(&err)
		simd.FIR(make([]float32, 2), make([]float32, 1), []float32{2}, 0) // the input is too short
	}()
	if !IsPanic(err) || !strings.HasPrefix(err.Error(), "panicked at catch_test.go:") {
		t.Errorf("got %#v", err)
	}
}

func TestOnlyOurLibrariesAreSkipped(t *testing.T) {
	for _, c := range []struct {
		function, file string
		want           bool
	}{
		{module + "core/sdk.(*In[...]).Consume", "in.go", true},
		{module + "core/sdk/cdma.Spread", "spread.go", true},
		{module + "core/sdk/uplink.Read", "read.go", true},
		{module + "core/dsp/fft.(*Plan).Forward", "fft.go", true},
		{module + "core/dsp/fft.TestForward", "fft_test.go", false},
		{module + "plugins/grake.increment", "select.go", false},
		{"example.com/mine/core/dsp/fft.Forward", "fft.go", false},
	} {
		if got := inLibrary(runtime.Frame{Function: c.function, File: c.file}); got != c.want {
			t.Errorf("%s in %s: got %v", c.function, c.file, got)
		}
	}
}
