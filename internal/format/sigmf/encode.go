package sigmf

import (
	"fmt"
	"math"

	"github.com/flowrun-dsp/flowrun/internal/numeric"
)

// Encode is the inverse of Decode. Integers are rounded, and it counts the values beyond ±1. A NaN becomes zero.
func (d Datatype) Encode(stored []byte, values []float32) (clipped int) {
	if d.Native() {
		copy(stored, numeric.View[byte](values))
		return 0
	}
	fullScale := math.Ldexp(1, 8*d.Bytes-1)
	for i, x := range values {
		var word uint64
		switch {
		case d.class == 'f' && d.Bytes == 4:
			word = uint64(math.Float32bits(x))
		case d.class == 'f':
			word = math.Float64bits(float64(x))
		default:
			level := math.RoundToEven(float64(x) * fullScale)
			if math.IsNaN(level) {
				level = 0
			}
			if math.Abs(level) > fullScale {
				clipped++
			}
			word = uint64(int64(min(max(level, -fullScale), fullScale-1)))
			if d.class == 'u' {
				word += uint64(fullScale)
			}
		}
		d.put(stored[i*d.Bytes:][:d.Bytes], word)
	}
	return clipped
}

func (d Datatype) put(octets []byte, word uint64) {
	for b := range octets {
		if d.bigEndian {
			b = len(octets) - 1 - b
		}
		octets[b] = byte(word)
		word >>= 8
	}
}

// String gives the name that ParseDatatype reads.
func (d Datatype) String() string {
	domain, order := 'r', "_le"
	if d.Complex {
		domain = 'c'
	}
	if d.bigEndian {
		order = "_be"
	}
	if d.Bytes == 1 {
		order = ""
	}
	return fmt.Sprintf("%c%c%d%s", domain, d.class, 8*d.Bytes, order)
}
