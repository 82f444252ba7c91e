package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flowrun-dsp/flowrun/core/sdk"
	"github.com/flowrun-dsp/flowrun/internal/dev/flowtest"
)

func TestARetuneIsTaggedAndARefusalIsOnlyAWarning(t *testing.T) {
	for _, variable := range flowrun(t).Env { // so that here too SoapySDR has our driver and no other
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	file := filepath.Join(t.TempDir(), "played")
	flowtest.Must(t, os.WriteFile(file, make([]byte, 4), 0o600))
	radio := flowtest.NewRadio(t, sdk.Type[source]("source"), map[string]any{
		"address": "soapy://driver=replay,serial=A,step=10,file=" + file, "frequency_hz": 100e6, "sample_rate": 1e6, "duration": 60,
	})
	radio.AwaitTag(sdk.TagFrequency, "100000000")

	radio.Change("frequency_hz", 101_000_004)
	radio.AwaitTag(sdk.TagFrequency, "101000000")
	radio.Change("frequency_hz", 7e9)
	radio.AwaitLog("stays at 101000004 Hz: it tunes to 6000000000 Hz")

	radio.Change("gain_db", 70)
	radio.AwaitLog("has not taken the new gain: its gain goes from 0 to 60 dB")
	radio.Change("gain_db", 31)
	radio.AwaitLog("channel 0 gain 31")
}
