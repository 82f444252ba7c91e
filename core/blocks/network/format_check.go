package network

import (
	"cmp"
	"math"

	"github.com/rs/zerolog"

	"github.com/flowrun-dsp/flowrun/core/dsp/vec"
	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// largestPlausible is far above a 32-bit converter's counts. Small integers that are read as floats reach 10³⁸.
const largestPlausible = 1e15

// floatCheck warns once of values that no signal has, which show bytes that are read in the wrong format.
type floatCheck struct {
	format string
	log    *zerolog.Logger
	warned bool
}

func (c *floatCheck) inspect(values []float32) {
	if c.warned || len(values) == 0 {
		return
	}
	last := values[len(values)-1] // which an odd count leaves out of the pairs
	energy := vec.Energy(numeric.View[complex64](values)) + last*last
	if energy <= largestPlausible*largestPlausible { // one SIMD pass clears them all
		return
	}
	for _, value := range values {
		if !(math.Abs(float64(value)) <= largestPlausible) {
			c.warned = true
			c.log.Warn().Msgf("the stream is read as %s, and has the value %.3g, which no signal has; set format to what the sender gives, such as cs16, cs8 or cu8",
				cmp.Or(c.format, "cf32"), value)
			return
		}
	}
}

// magicBytes is how much of a stream's start tells its header.
const magicBytes = 4

// headerAdvice describes the header that starts with magic, and what to do about it. It is empty if none does.
func headerAdvice(magic []byte) string {
	switch string(magic) {
	case "RTL0":
		return "rtl_tcp's greeting, which is read as samples; use rtl_tcp:// in place of raw_tcp://"
	case "RIFF", "RIFX", "RF64", "BW64":
		return "a WAV header, which is read as samples; give the file itself as the input, or send bare samples"
	case "\x93NUM":
		return "a NumPy header, which is read as samples; give the file itself as the input, or send bare samples"
	}
	return ""
}
